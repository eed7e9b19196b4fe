import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { BOILER, BOILER_FILE, brief, diagnose, read } from '../../../../test/formats/support.ts'
import type { Logic } from '../../model.ts'

const START = 'model create name=M\ntask create name=T\n'
const LOGIC = 'task logic create name=T logicFlavour=JAVASCRIPT logic='

const logicOf = (lines: string): Logic | undefined => read(START + lines).tasks[0]?.logic
const taskNames = (lines: string): string[] => read(START + lines).tasks.map(({ key }) => key.name)
const problems = (lines: string): string[] => diagnose(START + lines).map(brief)

describe('a line', () => {
  test.each([
    ['prefixes', 'ta cr n=A v=1.0.0 d=hello'],
    ['spaces around =', 'task create name = A version =1.0.0 description= "hello"'],
    ['tabs, quotes and a comment', '\ttask\tcreate name="A" version="1.0.0" description=hello# version=2'],
    ['no-break spaces', 'task\u00a0create name=A\u00a0version=1.0.0 description=hello'],
  ])('may have %s', (_, line) => {
    expect(read(START + line).keyInfo.at(-1)).toMatchObject({
      key: { name: 'A', version: '1.0.0' },
      description: 'hello',
    })
  })

  test.each([
    ['"rack #4 = fixed"', 'rack #4 = fixed'],
    ['""', ''],
    ['-1', '-1'],
    ['URLS', 'URLS'],
    ['"C:\\new"', 'C:\\new'],
    ['"温度 ≥ 90 🔥"', '温度 ≥ 90 🔥'],
  ])('reads the value %s', (written, defaultValue) => {
    const [task] = read(`${START}task parameter create name=T parName=p defaultValue=${written}\n`).tasks
    expect(task?.parameters).toMatchObject([{ defaultValue }])
  })

  test('takes a whole argument name before a longer one that starts with it', () => {
    expect(read(`${START}event create name=E nameS=a.b`).events).toMatchObject([
      { key: { name: 'E' }, nameSpace: 'a.b' },
    ])
  })

  test.each([
    ['tsak create name=A', '3:1 unknown-command', 'did you mean "task"?'],
    ['task craete name=A', '3:6 unknown-command', 'did you mean "create"?'],
    ['task name=A', '3:1 unknown-command', 'create'],
    ['  version=1', '3:3 unknown-command', 'a command takes one line'],
    ['task c name=A', '3:6 ambiguous-prefix', 'create, contextref'],
    ['event create nam=A', '3:14 ambiguous-prefix', 'name, nameSpace'],
    ['task create name=A verison=1', '3:20 unknown-argument', 'did you mean "version"?'],
    ['schema create name=S', '3:1 missing-argument', 'flavour=… schema=…'],
    ['task create name=A description=two words', '3:36 script-syntax', 'double quotes'],
    ['task create name=A description=a=b', '3:33 script-syntax', 'double quotes'],
    ['task create name=A description="open', '3:32 script-syntax', 'block'],
    ["task create name='A'", '3:18 script-syntax', 'plain double quotes'],
    ['task create name=“A”', '3:18 script-syntax', 'plain double quotes'],
    ['task create name=', '3:13 script-syntax', 'name=""'],
    ['task create please name=A', '3:13 ignored-word', 'name=value'],
    ['task create name=A name=B', '3:20 repeated-argument', 'the last one counts'],
  ])('%s is reported', (line, problem, hint) => {
    const found = diagnose(START + line)
    expect(found.map(brief)).toEqual([problem])
    expect(found[0]?.hint).toContain(hint)
  })
})

describe('keyword context', () => {
  test('holds until back, one keyword at a time', () => {
    const lines =
      'task parameter\ncreate name=T parName=p defaultValue=1\nhelp\nback\ncreate name=A\nb\nback\ntask create name=B'
    const { tasks } = read(START + lines)
    expect(tasks.map(({ key, parameters }) => [key.name, parameters.length])).toEqual([
      ['T', 1],
      ['A', 0],
      ['B', 0],
    ])
  })

  test('is named when it explains an error', () => {
    expect(diagnose(`${START}task\nevent create name=E`)).toMatchObject([{ hint: expect.stringContaining('"back"') }])
  })

  test('quit ends the script, whatever follows', () => {
    expect(taskNames('task\nquit\ncreate name=A\nnonsense logic=LS')).toEqual(['T'])
  })
})

describe('a block', () => {
  test('keeps its text, and stands where that does', () => {
    const source = '"use strict" # no comment\n\n  var URLS = FILE\n  var x = MODE_LE'
    const at = { file: BOILER_FILE, line: 4, column: 1 }
    expect(logicOf(`${LOGIC}LS  # a comment\n${source}\n  LE \n`)).toEqual({
      flavour: 'JAVASCRIPT',
      source,
      at,
      verbatim: true,
    })
  })

  test('may end on its last line of text', () => {
    expect(logicOf(`${LOGIC}LS\n{ LEFT }LE`)?.source).toBe('{ LEFT }')
  })

  test('leaves the rest of its opening line alone', () => {
    const { tasks } = read(`${START}task create name=TLS\ntask logic create name=TLS logicFlavour=MVEL logic=LS\nx\nLE`)
    expect(tasks[1]?.logic.source).toBe('x')
  })

  test('is skipped when its opening line is a comment', () => {
    expect(taskNames(`#${LOGIC}LS\nvar x = 1;\nLE\ntask create name=A`)).toEqual(['T', 'A'])
  })

  test('is not opened by a comment that only mentions one', () => {
    expect(taskNames(`# DETAILS\n# write logic=LS\ntask create name=A\n${LOGIC}LS\nx\nLE`)).toEqual(['T', 'A'])
  })

  test('that is never closed is reported, and does not swallow the next', () => {
    expect(problems(`${LOGIC}LS\ntrue;`)).toEqual(['3:56 unclosed-block'])
    expect(problems(`${LOGIC}LS\ntrue;\nschema create name=S flavour=Avro schema=LS\n"int"\nLE`)).toEqual([
      '3:56 unclosed-block',
    ])
  })
})

describe('positions', () => {
  test('are those of the words, where a name is defined and where it is used', () => {
    const { albums, policies, tasks } = read(BOILER)
    const textAt = (at = { line: 0, column: 0 }): string | undefined =>
      BOILER.split('\n')[at.line - 1]?.slice(at.column - 1)
    expect(textAt(albums[0]?.key.at)).toMatch(/^HotRuns scope/)
    expect(textAt(albums[0]?.itemSchema.at)).toBe('Count')
    expect(textAt(policies[0]?.firstState.at)).toBe('Check')
    expect(textAt(policies[0]?.states[1]?.outputs[0]?.nextState?.at)).toBe('Act')
    expect(textAt(tasks[1]?.logic.at)).toBe('return true;"')
  })
})

describe('errors', () => {
  test('come all at once, without those that follow from another', () => {
    const lines = [
      'event create name=E sorce=x',
      'event parameter create name=E parName=p schemaName=Txet',
      'album create name=A scope=GLOBAL writable=true schemaName=Txet',
      'task create name=T',
      'task contextref create name=Tk albumName=A',
      'task update name=Tk',
      'policy create name=P firstState=S',
      'policy state create name=Q stateName=S triggerName=E defaultTaskName=T',
      'policy state output create name=P stateName=S outputName=O eventName=E',
    ]
    expect(problems(lines.join('\n'))).toEqual([
      '3:21 unknown-argument',
      '5:59 unknown-schema',
      '6:18 duplicate-key',
      '7:29 unknown-task',
      '8:18 unknown-task',
      '10:26 unknown-policy',
    ])
  })

  test('in the names that a script uses come together with those of validation', () => {
    const script = BOILER.replace('schemaName=Count', 'schemaName=Cuont').replace('firstState=Check', 'firstState=Chek')
    expect(diagnose(script, BOILER_FILE, { validate: true })).toMatchObject([
      { code: 'unknown-schema', at: { line: 9 }, hint: 'did you mean "Count"?' },
      { code: 'unknown-state', at: { line: 27 }, hint: 'did you mean "Check"?' },
    ])
  })

  test('stop at a hundred', () => {
    const found = problems('nonsense here\n'.repeat(500))
    expect(found).toHaveLength(101)
    expect(found).toContain('102:1 too-many-errors')
  })
})

test('the example in the docs is a valid model', () => {
  const page = readFileSync(new URL('../../../../docs/reference/apex-models.md', import.meta.url), 'utf8')
  const [, example = ''] = /```text\n(.*?)```/s.exec(page) ?? []
  expect(diagnose(example, 'example.apex', { validate: true })).toEqual([])
})
