import { describe, expect, test } from 'vitest'
import { runTask, startEngine } from '../../test/support/engine.ts'
import { modelWriter } from '../../test/support/models.ts'

const state = (name: string, trigger: string, task: string, policy = 'P') =>
  `policy state create name=${policy} stateName=${name} triggerName=${trigger} defaultTaskName=${task}`
const output = (name: string, label: string, event: string, next = 'NULL', policy = 'P') =>
  `policy state output create name=${policy} stateName=${name} outputName=${label} eventName=${event} nextState=${next}`
const taskRef = (name: string, task: string, label: string, type = 'DIRECT', policy = 'P') =>
  `policy state taskref create name=${policy} stateName=${name} taskName=${task} outputType=${type} outputName=${label}`
const logic = (command: string, name: string, source: string, rest = '') =>
  `policy state ${command} create name=P stateName=${name} ${rest} logicFlavour=JAVASCRIPT logic=LS\n${source}\nLE`

const PLACE = 'policy "Policy:0.0.1", state "Only", task "Task:0.0.1"'

describe('fields', () => {
  const shape = {
    in: { same: 'String', retyped: 'String', 'absent?': 'String' },
    out: { same: 'String', retyped: 'Integer', absent: 'String', own: 'Long' },
  }

  test('that the task leaves are copied if name and schema match, and are otherwise null', async () => {
    const fields = await runTask({ ...shape, logic: 'true' }, { same: 'a', retyped: '1' })
    expect(fields).toEqual({ same: 'a', retyped: null, absent: null, own: null })
  })

  test('that could be copied cannot be set to null', async () => {
    const logic = 'executor.outFields.put("same", null); true'
    expect(await runTask({ ...shape, logic }, { same: 'a', retyped: '' })).toMatchObject({ same: 'a' })
  })

  test('are converted as Java casts them', async () => {
    const logic =
      'var o = executor.outFields; o.put("b", 200.9); o.put("i", 3e10); o.put("l", "12"); o.put("s", true); true'
    const fields = await runTask({ out: { b: 'Byte', i: 'Integer', l: 'Long', s: 'String' }, logic })
    expect(fields).toEqual({ b: -56, i: 2147483647, l: 12, s: 'true' })
  })

  test('read as a sorted Java map', async () => {
    const logic =
      'var f = executor.getInFields(); executor.getOutFields().put("s", f + " " + f.size() + " " + f.get("nope") + " " + f.containsKey("c")); true'
    const fields = await runTask(
      { in: { b: 'String', a: 'Integer', 'c?': 'String' }, out: { s: 'String' }, logic },
      { b: null, a: 1 },
    )
    expect(fields.s).toBe('{a=1, b=null} 2 null false')
  })

  test('may have any name', async () => {
    const fields = Object.fromEntries([
      ['__proto__', 'String'],
      ['constructor?', 'String'],
      ['toString', 'Integer'],
    ])
    const { run } = await startEngine({ in: fields, out: fields, logic: 'true' })
    const { lines, errors } = await run('{"__proto__": "a", "toString": 1}', '{"toString": 1}')
    expect(lines[0]).toContain('"__proto__":"a","constructor":null,"toString":1}')
    expect(errors).toEqual(['event "In" lacks the field "__proto__"'])
  })
})

describe('a failed execution', () => {
  test.each([
    ['executor.message = "too hot"; false', `${PLACE}: the logic returned false, user message: too hot`],
    ['var a = 1;\nnothing.here', `${PLACE}, line 2: ReferenceError: nothing is not defined`],
    ['\n\nthrow "plain text"', `${PLACE}, line 3: plain text`],
    ['throw {code: 7}', `${PLACE}, line 1: {"code":7}`],
    [
      'executor.outFields.put("cuont", 1); true',
      `${PLACE}: java.lang.IllegalArgumentException: there is no field "cuont"; did you mean "count"?`,
    ],
    [
      'executor.outFields.put("count", "many"); true',
      `${PLACE}: field "count" of event "Out": "many" is not a java.lang.Integer`,
    ],
    [
      'executor.inFields.put("n", 1); true',
      `${PLACE}, line 1: java.lang.UnsupportedOperationException: inFields cannot be changed; write to outFields`,
    ],
    [
      'executor.getContextAlbum("Nope")',
      expect.stringContaining('task "Task:0.0.1" has no reference to an album "Nope"'),
    ],
    ['function f() { f() }\nf()', expect.stringContaining('line 1: RangeError: Maximum call stack size exceeded')],
    ['while (true) {}', `${PLACE}: the time limit of 300 ms was reached`],
    [
      'for (;;) try { while (true) {} } catch (e) {} finally { continue }',
      `${PLACE}: the time limit of 300 ms was reached`,
    ],
  ])('sends its trigger on with the cause: %s', async (logic, exceptionMessage) => {
    const { run } = await startEngine(
      { in: { n: 'Integer' }, out: { count: 'Integer' }, logic },
      { logicTimeoutMs: 300 },
    )
    const { outputs } = await run({ n: 5 })
    const headers = {
      name: 'In',
      version: '0.0.1',
      nameSpace: 'test',
      source: 'here',
      target: 'there',
      toscaPolicyState: '',
    }
    expect(outputs).toEqual([{ ...headers, exceptionMessage, n: 5 }])
  })

  test('is what an event gets that triggers no policy', async () => {
    const { outputs } = await (await startEngine({ logic: 'true' })).run({ name: 'Unused', text: 'x' })
    expect(outputs).toMatchObject([
      {
        name: 'Unused',
        exceptionMessage: 'state machine execution not possible, policy not found for trigger event Unused',
      },
    ])
  })
})

describe('task parameters', () => {
  test('are overridden in order, for one task or all, and are fresh each time', async () => {
    const model = modelWriter()
    model.event('In', {})
    model.event('Out', { s: 'String' })
    model.task(
      'T',
      'var p = executor.getParameters(); executor.outFields.put("s", "" + p); p.put("a", "changed"); true',
    )
    model.add(...['a', 'b', 'c'].map((name) => `task parameter create name=T parName=${name} defaultValue=default`))
    model.add(
      'policy create name=P firstState=S',
      state('S', 'In', 'T'),
      output('S', 'O', 'Out'),
      taskRef('S', 'T', 'O'),
    )
    const taskParameters = [
      { key: 'b', value: 'first' },
      { key: 'b', value: 'mine', taskId: 'T:0.0.1' },
      { key: 'c', value: 'theirs', taskId: 'Other:0.0.1' },
      { key: 'd', value: 'new' },
    ]
    const { outputs } = await (await startEngine(model.text(), { taskParameters })).run({}, {})
    expect(outputs.map(({ s }) => s)).toEqual(Array(2).fill('{a=default, b=mine, c=default, d=new}'))
  })
})

describe('task selection', () => {
  async function select(source: string) {
    const model = modelWriter()
    model.event('In', { pick: 'String' })
    model.event('Out', { by: 'String', pick: 'String' })
    for (const task of ['Usual', 'Other', 'Stranger'])
      model.task(task, 'executor.outFields.put("by", executor.subject.id); true')
    model.add('policy create name=P firstState=S', state('S', 'In', 'Usual'), output('S', 'O', 'Out'))
    model.add(taskRef('S', 'Usual', 'O'), taskRef('S', 'Other', 'O'), logic('selecttasklogic', 'S', source))
    const { outputs, errors } = await (await startEngine(model.text())).run({ pick: 'Other' })
    return errors[0] ?? outputs[0]
  }

  test('takes the default task unless logic selects one', async () => {
    expect(await select('true')).toMatchObject({ by: 'Usual:0.0.1' })
    expect(
      await select('executor.subject.getTaskKey(executor.inFields.get("pick")).copyTo(executor.selectedTask); true'),
    ).toMatchObject({ by: 'Other:0.0.1' })
    expect(
      await select('executor.getSelectedTask().setName("Other"); executor.selectedTask.setVersion("0.0.1"); true'),
    ).toMatchObject({ by: 'Other:0.0.1' })
  })

  test('sees its state, and may change the event', async () => {
    const source =
      'var s = executor.subject; executor.inFields.put("pick", [s.id, s.getStateName(), s.taskNames, s.defaultTaskKey, executor.inFields.getName()].join(" ")); true'
    expect((await select(source)).pick).toBe(
      'P:0.0.1:NULL:S S [Other, Usual] AxArtifactKey:(name=Usual,version=0.0.1) In',
    )
  })

  test.each([
    ['false', 'task selection: the logic returned false'],
    [
      'executor.subject.getTaskKey("Stranger").copyTo(executor.selectedTask); true',
      'it selected "Stranger:0.0.1", which is not a task of the state',
    ],
    ['executor.subject.getTaskKey("Othr")', 'there is no task "Othr"; did you mean "Other"?'],
    ['executor.inFields.get("pik")', 'there is no field "pik"; did you mean "pick"?'],
  ])('fails on %s', async (source, cause) => {
    expect(await select(source)).toContain(cause)
  })
})

describe('a finalizer', () => {
  async function finalize(source: string) {
    const model = modelWriter()
    model.event('In', { n: 'Integer' })
    model.event('Small', { n: 'Integer' })
    model.event('Large', { n: 'Integer', note: 'String' })
    model.event('Last', { n: 'Integer', note: 'String', shared: 'String' })
    model.task('Double', 'executor.outFields.put("n", executor.inFields.get("n") * 2); true')
    model.task('Tail', 'executor.outFields.put("shared", executor.getExecutionProperties().getProperty("from")); true')
    model.add(
      'policy create name=P firstState=S',
      state('End', 'Large', 'Tail'),
      output('End', 'O', 'Last'),
      taskRef('End', 'Tail', 'O'),
    )
    model.add(state('S', 'In', 'Double'), output('S', 'A', 'Small'), output('S', 'B', 'Large', 'End'))
    model.add(logic('finalizerlogic', 'S', source, 'finalizerLogicName=F'), taskRef('S', 'Double', 'F', 'LOGIC'))
    return (await startEngine(model.text(), { explain: true })).run({ n: 1 }, { n: 10 })
  }

  test('edits the fields and chooses the output, even one with other fields', async () => {
    const { outputs } = await finalize(`
      var large = executor.fields.get("n") > 10;
      if (large) executor.fields.put("note", "of " + executor.stateOutputNames);
      executor.executionProperties.setProperty("from", "the finalizer");
      executor.setSelectedStateOutputName(large ? "B" : "A");
      true`)
    expect(outputs).toMatchObject([
      { name: 'Small', n: 2 },
      { name: 'Last', n: 20, note: 'of [A, B]', shared: 'the finalizer' },
    ])
    expect(outputs[1].explain.path).toEqual([
      { policy: 'P:0.0.1', state: 'S', task: 'Double:0.0.1', output: 'B' },
      { policy: 'P:0.0.1', state: 'End', task: 'Tail:0.0.1', output: 'O' },
    ])
  })

  test.each([
    ['true', 'finalizer "F": it selected no output; choose from A, B'],
    ['executor.selectedStateOutputName = "Nope"; true', 'finalizer "F": it selected the unknown output "Nope"'],
  ])('fails on %s', async (source, cause) => {
    expect((await finalize(source)).errors[0]).toContain(cause)
  })
})

test('a final output sends all its events, in key order, each filled by addFieldsToOutput', async () => {
  const model = modelWriter()
  model.event('In', { id: 'String' })
  model.event('Zeta', { id: 'String', z: 'Integer', unset: 'Integer' })
  model.event('Alpha', { id: 'String', a: 'Integer' })
  model.task(
    'T',
    'executor.outFieldsList[1].put("unset", 9); executor.addFieldsToOutput({z: 2}); executor.outFields.put("a", 1); true',
  )
  model.add(
    'policy create name=P firstState=S',
    state('S', 'In', 'T'),
    output('S', 'O', 'Zeta'),
    output('S', 'O', 'Alpha'),
    taskRef('S', 'T', 'O'),
  )
  const { outputs } = await (await startEngine(model.text())).run({ id: 'x' })
  expect(outputs).toMatchObject([
    { name: 'Alpha', id: 'x', a: 1 },
    { name: 'Zeta', id: 'x', z: 2, unset: null },
  ])
})

test('of two policies with one trigger, only the last in key order runs', async () => {
  const model = modelWriter()
  model.event('In', { n: 'Integer' })
  model.task('T', 'true')
  for (const policy of ['Second', 'First']) {
    model.event(`From${policy}`, {})
    model.add(`policy create name=${policy} firstState=S`, state('S', 'In', 'T', policy))
    model.add(output('S', 'O', `From${policy}`, 'NULL', policy), taskRef('S', 'T', 'O', 'DIRECT', policy))
  }
  expect((await (await startEngine(model.text())).run({ n: 1 })).outputs).toMatchObject([{ name: 'FromSecond' }])
})

test('states may loop, up to a bound', async () => {
  const model = modelWriter()
  model.event('In', { left: 'Integer' })
  model.task('Down', 'executor.outFields.put("left", executor.inFields.get("left") - 1); true')
  model.task('Pass', 'true')
  model.add('policy create name=P firstState=A', state('A', 'In', 'Down'), state('B', 'In', 'Pass'))
  model.add(
    output('B', 'Back', 'In', 'A'),
    taskRef('B', 'Pass', 'Back'),
    output('A', 'Again', 'In', 'B'),
    output('A', 'Done', 'In'),
  )
  const choose = 'executor.selectedStateOutputName = executor.fields.get("left") > 0 ? "Again" : "Done"; true'
  model.add(logic('finalizerlogic', 'A', choose, 'finalizerLogicName=F'), taskRef('A', 'Down', 'F', 'LOGIC'))
  const { outputs } = await (await startEngine(model.text())).run({ left: 500 }, { left: 501 })
  expect(outputs).toMatchObject([
    { left: 0 },
    { left: 501, exceptionMessage: expect.stringContaining('through 1000 states') },
  ])
})

test('each execution has its own id below 2^53 and its own properties, also within an array of events', async () => {
  const logic = `var p = executor.getExecutionProperties();
    executor.outFields.put("id", executor.executionId); executor.outFields.put("seen", "" + p); p.setProperty("a", "b"); true`
  const { run } = await startEngine({ out: { id: 'Long', seen: 'String' }, logic })
  const outputs = [
    ...(await run({}, [{}, {}, {}], {}, [{}, {}, {}, {}, {}, {}, {}, {}, {}, {}])).outputs,
    ...(await run({})).outputs,
  ]
  expect(new Set(outputs.map(({ id }) => id)).size).toBe(16)
  expect(outputs.every(({ id, seen }) => Number.isSafeInteger(id) && seen === '{}')).toBe(true)
})

test('schema helpers and stringify2Json convert values', async () => {
  const logic = `var helper = executor.subject.getOutFieldSchemaHelper("Out", "d");
    executor.outFields.put("d", helper.createNewInstance("2.5"));
    executor.outFields.put("s", executor.stringify2Json(3, helper) + executor.stringify2Json({a: [1], b: null}) + executor.isTrue + executor.IS_FALSE);
    true`
  expect(await runTask({ out: { d: 'Double', s: 'String' }, logic })).toEqual({ d: 2.5, s: '3.0{"a":[1.0]}truefalse' })
})

test('what logic logs is let out once, with slf4j formatting, however many passes it took', async () => {
  const logic =
    'executor.logger.debug("hidden"); executor.logger.info("{} of {}", executor.getContextAlbum("A").size(), executor.inFields); true'
  const { run, logged } = await startEngine({ in: { n: 'Integer' }, albums: { A: 'String' }, logic })
  await run({ n: 1 })
  expect(logged).toMatchObject([{ level: 'info', msg: '0 of {n=1}' }])
})
