import { describe, expect, test } from 'vitest'
import { runTask, startEngine } from '../../../test/support/engine.ts'
import { modelWriter, type OneTask } from '../../../test/support/models.ts'
import { createFieldTable } from '../../values/events.ts'
import { FinalizerExecutor, SelectionExecutor, TaskExecutor } from '../apex/executors.ts'
import { definePluginClass } from '../plugins/classes.ts'
import { EXECUTOR_MEMBERS } from './generate/executor-members.ts'

const task = (logic: string, rest: Partial<OneTask> = {}): OneTask => ({
  out: { result: 'String' },
  flavour: 'MVEL',
  logic,
  ...rest,
})

async function resultOf(value: string, rest?: Partial<OneTask>, event?: object) {
  return (await runTask(task(`outFields.result = ${value}; true`, rest), event)).result
}

/** A state whose selection picks a task by `size`, and whose finalizer picks an output by what that task wrote. */
function branchingModel(selection: string, finalizer: string) {
  const model = modelWriter()
  model.event('In', { size: 'Double' })
  model.event('Small', { label: 'String' })
  model.event('Large', { label: 'String' })
  model.task('Plain', 'outFields.label = subject.taskName; true', [], 'MVEL')
  model.task('Special', 'outFields.label = subject.taskName + " " + inFields.size(); true', [], 'MVEL')
  model.task('Pass', 'true', [], 'MVEL')
  const state = 'name=Policy stateName=First'
  model.add(
    'policy create name=Policy firstState=First',
    'policy state create name=Policy stateName=Then triggerName=Large defaultTaskName=Pass',
    'policy state output create name=Policy stateName=Then outputName=Done eventName=Large',
    'policy state taskref create name=Policy stateName=Then taskName=Pass outputType=DIRECT outputName=Done',
    `policy state create ${state} triggerName=In defaultTaskName=Plain`,
    `policy state output create ${state} outputName=ToSmall eventName=Small`,
    `policy state output create ${state} outputName=ToLarge eventName=Large nextState=Then`,
    `policy state selecttasklogic create ${state} logicFlavour=MVEL logic=LS\n${selection}\nLE`,
    `policy state finalizerlogic create ${state} finalizerLogicName=Choose logicFlavour=MVEL logic=LS\n${finalizer}\nLE`,
    `policy state taskref create ${state} taskName=Plain outputType=LOGIC outputName=Choose`,
    `policy state taskref create ${state} taskName=Special outputType=LOGIC outputName=Choose`,
  )
  return model.text()
}

describe('the members of the executor', () => {
  test.each([
    ['subject.id', 'Task:0.0.1'],
    ['getSubject().getTaskName()', 'Task'],
    ['subject.task.key.version', '0.0.1'],
    ['executionId is Long', 'true'],
    ['parameters.empty', 'true'],
    ['outFieldsList[0] == outFields', 'true'],
    ['isTrue && !IS_FALSE', 'true'],
    ['executionProperties.getProperty("absent", "none")', 'none'],
    ['stringify2Json(["a" : 1.0])', '{"a":1.0}'],
  ])('in a task, %s is %s', async (value, expected) => {
    expect(await resultOf(value)).toBe(expected)
  })

  test('selection logic selects, and a finalizer chooses the output', async () => {
    const selection = `
      key = inFields["size"] > 1 && inFields.name == "In" ? subject.getTaskKey("Special") : subject.defaultTaskKey;
      key.copyTo(selectedTask);
      return true;`
    const finalizer = `
      setSelectedStateOutputName(fields.label == "Plain" ? "ToSmall" : "ToLarge");
      fields.label += " to " + selectedStateOutputName + " of " + stateOutputNames;
      return true;`
    const { run } = await startEngine(branchingModel(selection, finalizer))
    expect((await run({ size: 1 }, { size: 2 })).outputs).toMatchObject([
      { name: 'Small', label: 'Plain to ToSmall of [ToLarge, ToSmall]' },
      { name: 'Large', label: 'Special 1 to ToLarge of [ToLarge, ToSmall]' },
    ])
  })

  test('setMessage explains a false result, and assigning to message only makes a variable', async () => {
    const logic = 'setMessage("set"); message = "assigned"; false'
    await expect(runTask(task(logic))).rejects.toThrow(/"Task:0.0.1": the logic returned false, user message: set$/)
  })

  test('the logger formats its arguments', async () => {
    const { run, logged } = await startEngine(task('logger.warn("{} and {}", 5.0, [1L]); true'))
    await run({})
    expect(logged).toContainEqual(expect.objectContaining({ level: 'warn', msg: '5.0 and [1]' }))
  })

  test('the compiler knows every member that the engine has', () => {
    const type = createFieldTable([])
    const parts = { type, values: [] }
    const executors = {
      task: new TaskExecutor({}, {}, parts, [{}]),
      selection: new SelectionExecutor({}, {}, parts),
      finalizer: new FinalizerExecutor({}, {}, {}, []),
    }
    const namesIn = (object) =>
      object === Object.prototype
        ? []
        : [...Object.getOwnPropertyNames(object), ...namesIn(Object.getPrototypeOf(object))]
    for (const [kind, { properties, methods }] of Object.entries(EXECUTOR_MEMBERS)) {
      expect(new Set(['constructor', ...properties, ...methods]), kind).toEqual(new Set(namesIn(executors[kind])))
    }
  })
})

describe('a number has the type of its field or album', () => {
  test.each([
    ['Integer', '7 3.5'],
    ['Long', '7 3'],
    ['Short', '7 3'],
    ['Float', '7.0 3.5'],
    ['Double', '7.0 3.5'],
    [{ flavour: 'Avro', definition: '"long"' }, '7 3'],
    [{ flavour: 'Avro', definition: { type: 'double' } }, '7.0 3.5'],
  ])('%j', async (type, expected) => {
    expect(await resultOf('inFields.n + " " + inFields["n"] / 2', { in: { n: type } }, { n: 7 })).toBe(expected)

    const logic = `
      album = getContextAlbum("Album");
      if (album contains "n") { outFields.result = album.n + " " + album.get("n") / 2; }
      album["n"] = inFields.n;
      true`
    const { run } = await startEngine(task(logic, { in: { n: type }, albums: { Album: type } }))
    await run({ n: 7 })
    expect((await run({ n: 0 })).outputs[0].result).toBe(expected)
  })

  test('a long stays exact from input to output', async () => {
    const { run } = await startEngine(
      task('outFields.n = inFields.n - 2; true', { in: { n: 'Long' }, out: { n: 'Long' } }),
    )
    expect((await run('{"n": 9223372036854775807}')).lines[0]).toContain('"n":9223372036854775805')
  })
})

test("a plugin's class is a bean, and stays live in an album", async () => {
  class Counter {
    count = 0
    label = 'none'
    getLabel() {
      return `<${this.label}>`
    }
    isUsed() {
      return this.count > 0
    }
  }
  definePluginClass('test.Counter', Counter)
  definePluginClass('test.Tally', class extends Counter {})
  const logic = `
    import test.*;
    album = getContextAlbum("Album");
    if (album.empty) { album["a"] = new Tally(); }
    Counter counter = album["a"];
    outFields.result = [counter.used, counter.count++, counter.label, counter is Counter];
    counter.label = "seen";
    true`
  const { run } = await startEngine(task(logic, { albums: { Album: 'test.Counter' } }))
  const { outputs } = await run({}, {})
  expect(outputs.map(({ result }) => result)).toEqual(['[false, 0, <none>, true]', '[true, 1, <seen>, true]'])
})

describe('an error at run time', () => {
  test.each([
    ['x = null;\n\nx.length();\ntrue', 'line 3: java.lang.NullPointerException: "length" was asked of null'],
    ['x = 1;\nif (x) { }\ntrue', 'line 2: java.lang.ClassCastException: a condition is 1, not a boolean'],
    [
      'logger.info("a" +\n  inFields.absent);\ntrue',
      'line 2: org.mvel2.PropertyAccessException: a java.util.TreeMap has no key "absent"',
    ],
    ['def f(a) {\n  a % 0\n}\nf(1);\ntrue', 'line 2: java.lang.ArithmeticException: / by zero'],
    ['def f() {\n  1\n}\nf() % 0;\ntrue', 'line 4: java.lang.ArithmeticException'],
    ['x = true;\nwhile (x) {\n  x = 0;\n}\ntrue', 'line 2: java.lang.ClassCastException'],
    ['/* a\r\nb */\r\n// c\r\nassert false;\r\ntrue', 'line 4: java.lang.AssertionError'],
    ['x = 1;\nx.size();\ntrue', 'line 2: java.lang.NoSuchMethodException: 1 has no method "size"'],
    ['// endless\ndef f() { f() }\nf()', 'line 2: RangeError'],
  ])('names its line: %j', async (logic, expected) => {
    await expect(runTask(task(logic))).rejects.toThrow(expected)
  })

  test('a result that is no boolean has no line', async () => {
    const expected = `"Task:0.0.1": the logic's result is null, not a boolean; end it with "return true;"`
    await expect(runTask(task('if (false) { true }'))).rejects.toThrow(expected)
  })

  test('leaves nothing behind for the next event', async () => {
    const logic = 'outFields.result = isdef seen; seen = true; inFields.n % inFields.n == 0'
    const { run } = await startEngine(task(logic, { in: { n: 'Integer' } }))
    const { outputs, errors } = await run({ n: 0 }, { n: 1 })
    expect(errors).toHaveLength(1)
    expect(outputs.at(-1).result).toBe('false')
  })
})

describe('text', () => {
  test('names and strings may be in any script', async () => {
    const logic = 'größe = "温度 🌡\u2028"; 𝒳 = ["ключ" : größe];\r\noutFields.result = 𝒳.ключ; // ünï\r\ntrue'
    expect(await runTask(task(logic))).toEqual({ result: '温度 🌡\u2028' })
  })

  test.each(['"".constructor', 'logger.constructor("x")', 'subject.__proto__', 'inFields.toJSON()'])(
    "JavaScript's workings are out of reach: %s",
    async (value) => {
      await expect(resultOf(value)).rejects.toThrow(/has no (property|method)|is not available/)
    },
  )

  test('a class that we lack holds JSON, with properties', async () => {
    const value = 'with (inFields.item) { count = inFields.item.count + 1 }.count'
    expect(await resultOf(value, { in: { item: 'com.example.Item' } }, { item: { count: 2 } })).toBe('3')
  })
})
