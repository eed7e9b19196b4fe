import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { stringify } from 'yaml'
import { diagnose, startEngine } from '../../../../test/support/engine.ts'
import { tempFolder } from '../../../../test/support/services.ts'
import { readConfig } from '../../../config/load.ts'
import { formatDiagnostic, Report } from '../../../errors/diagnostics.ts'
import { parseDocument } from '../../../text/document.ts'
import { readModel } from '../read-model.ts'
import { writeModelDocument } from '../write-apex-json.ts'

const POLICY = `name: Doors
events:
  In: { door: string, note: string? }
  Seen: { door: string, times: integer }
  Out: { door: string, times: integer }
albums:
  Visits: integer
states:
  Count:
    in: In
    next: Decide
    logic: |
      const { inFields, albums } = executor
      executor.outFields.times = (albums.Visits.get(inFields.door) ?? 0) + 1
      albums.Visits.set(inFields.door, executor.outFields.times)
  Decide:
    in: Seen
    select: return executor.inFields.times > 1 && 'Report' || undefined
    tasks:
      Ignore: { out: [], logic: return }
      Report: { out: Out, logic: return }
`

const problems = async (source: string) =>
  (await diagnose(source)).map((found) => formatDiagnostic(found).replace('model.apex:', '').replace('\n  hint:', ''))

test('states lead on, tasks end in their own ways, and one may send nothing', async () => {
  const { outputs } = await (await startEngine(POLICY)).run({ door: 'a' }, { door: 'b' }, { door: 'a' })
  expect(outputs).toEqual([
    {
      name: 'Out',
      version: '0.0.1',
      nameSpace: 'Doors',
      source: 'pdpa',
      target: 'pdpa',
      toscaPolicyState: '',
      door: 'a',
      times: 2,
    },
  ])
  expect(await problems(POLICY)).toEqual([])
})

test('a bad name is reported once, though other names are made from it', async () => {
  expect(await problems(POLICY.replace('Doors', 'My doors'))).toEqual([
    expect.stringContaining('"My doors" is not a name'),
  ])
})

test('it runs the same after a trip through JSON', async () => {
  const json = JSON.stringify(writeModelDocument(readModel(POLICY, 'p.yaml', new Report())))
  expect((await (await startEngine(json)).run({ door: 'a' }, { door: 'a' })).outputs).toMatchObject([{ times: 2 }])
})

describe.each([
  ['LF', '\n'],
  ['CRLF', '\r\n'],
  ['CR', '\r'],
])('a slip is reported once, at its place, with %s', (_, lineEnd) => {
  test.each([
    [
      'next: Decide',
      'next: Decde',
      /^11:11: error: state "Count" leads to unknown state "Decde".* did you mean "Decide"/,
    ],
    ['in: In', 'in: Inn', /^10:9: error: .* unknown event "Inn".* did you mean "In"/],
    ['out: Out', 'out: [Otu]', /^21:23: error: .* unknown event "Otu".* did you mean "Out"/],
    ['Visits: integer', 'Visits: intger', /^7:11: error: there is no type "intger".* did you mean "integer"/],
    ['    logic: |', '    logc: |', /^12:5: error: state "Count" has no key "logc".* did you mean "logic"/],
    ['Visits: integer', 'Visits: int', /did you mean "integer"/],
    ['albums:', 'album:', /^6:1: error: a policy has no key "album".* did you mean "albums"/],
    ['    in: In\n', '', /^9:3: error: state "Count" lacks "in"/],
    [
      '    tasks:',
      '    default: Reprot\n    tasks:',
      /^19:14: error: the default task "Reprot".* did you mean "Report"/,
    ],
    [
      '    tasks:',
      '    albums: [Visit]\n    tasks:',
      /^19:14: error: .* unknown album "Visit".* did you mean "Visits"/,
    ],
    ['    tasks:', '    logic: return\n    tasks:', /^19:5: error: state "Decide" has both "tasks" and "logic"/],
    ['Out: { door: string', 'Out: { door: [string]', /^5:10: error: field "door" needs the name of a type/],
    ['Visits.get', 'Visit.get', /^14:42: error: .* has no album "Visit".* did you mean "Visits"/],
    ['get(inFields.door', 'get(inFields.dor', /^14:62: error: .* event "In" has no field "dor".* did you mean "door"/],
    [
      'outFields.times =',
      'outFields.time =',
      /^14:26: error: .* event "Seen" has no field "time".* did you mean "times"/,
    ],
    ['inFields.times >', 'inFields.tims >', /^18:38: error: .* event "Seen" has no field "tims"/],
    [
      'logic: return }\n      Report',
      'logic: return // a\n         b }\n      Report',
      /^20:\d+: warning: YAML joins these lines/,
    ],
    ['?? 0) + 1', '?? 0)) + 1', /^14:73: error: .*Unexpected token/],
  ])('%s as %s', async (right, wrong, expected) => {
    expect(await problems(POLICY.replace(right, wrong).replaceAll('\n', lineEnd))).toEqual([
      expect.stringMatching(expected),
    ])
  })
})

test('things of different kinds may share a name, and those of one kind may not', async () => {
  expect(await problems(POLICY.replaceAll('Report', 'Out').replaceAll('Visits', 'Doors'))).toEqual([])
  expect(await problems(POLICY.replace('Ignore', 'CountTask'))).toEqual([expect.stringContaining('is defined twice')])
})

test("APEX's limits on outputs hold for a model that APEX could run", async () => {
  const found = await diagnose(`flavour: MVEL\n${POLICY.replace('out: []', 'out: Seen')}`)
  expect(found.map(({ code }) => code)).toContain('same-next-state')
})

test.each([
  [
    'JAVASCRIPT',
    "if (executor.inFields.get('door') == 'a') executor.subject.getTaskKey('Report').copyTo(executor.selectedTask); true;",
    'true;',
  ],
  [
    'MVEL',
    "if (inFields['door'] == 'a') { subject.getTaskKey('Report').copyTo(selectedTask); } return true;",
    'return true;',
  ],
])('a task in %s may send nothing', async (flavour, select, logic) => {
  const tasks = { Ignore: { out: [], logic }, Report: { out: 'In', logic } }
  const source = JSON.stringify({
    name: 'Doors',
    flavour,
    events: { In: { door: 'string' } },
    states: { Only: { in: 'In', select, tasks } },
  })
  expect(await (await startEngine(source)).run({ door: 'a' }, { door: 'b' })).toMatchObject({
    outputs: [{ door: 'a' }],
  })
  expect(await diagnose(source)).toEqual([])
})

test.each(['JAVASCRIPT', 'MVEL'])('a name in %s logic gets a warning', async (flavour) => {
  const source = `name: M\nflavour: ${flavour}\nevents: { In: { door: string } }\nstates:\n  S:\n    in: In\n    out: In\n    logic: |
      // inFields.get("gone")
      var door = ${flavour === 'MVEL' ? '' : 'executor.'}inFields.get("dor");
      return true;`
  expect(await problems(source)).toEqual([
    expect.stringMatching(/^10:\d+: warning: .* no field "dor".* did you mean "door"/),
  ])
})

test('numbers keep their digits in a version, and are numbers in a schema', () => {
  const types =
    'version: 1.10\ntypes:\n  T: { jsonSchema: { maximum: 1.0, minimum: -9007199254740993 } }\n  A: { avro: string }\n'
  const { key, schemas } = readModel(types + POLICY, 'p.yaml', new Report())
  expect(key.version).toBe('1.10')
  expect(schemas.slice(-2).map(({ definition }) => definition.replace(/\s/g, ''))).toEqual([
    '{"maximum":1,"minimum":-9007199254740993}',
    '"string"',
  ])
})

describe('files', () => {
  const folder = () => {
    const path = tempFolder()
    writeFileSync(join(path, 'task.js'), 'return true\n')
    writeFileSync(join(path, 'type.avsc'), '"long"\n')
    return path
  }
  const policy = (logic: string, type: string) => ({
    name: 'M',
    types: { T: { avro: { file: type } } },
    events: { In: { n: 'T' } },
    states: { S: { in: 'In', out: 'In', logic: { file: logic } } },
  })

  test('are found beside the policy', () => {
    const path = folder()
    const { tasks, schemas } = readModel(
      JSON.stringify(policy('task.js', 'type.avsc')),
      join(path, 'p.yaml'),
      new Report(),
    )
    expect(tasks[0].logic).toMatchObject({ source: 'return true\n', at: { file: join(path, 'task.js'), line: 1 } })
    expect(schemas[0].definition).toBe('"long"')
  })

  test('are never read for a policy that a config from a PAP names', () => {
    const root = folder()
    const load = (model: string) => {
      writeFileSync(join(root, 'model'), model)
      const handlers = {
        h: { carrierTechnologyParameters: { carrierTechnology: 'FILE', parameters: { standardIo: true } } },
      }
      const config = {
        engineServiceParameters: { policyModelFileName: 'model' },
        eventInputParameters: handlers,
        eventOutputParameters: handlers,
      }
      return readConfig(
        parseDocument(JSON.stringify(config), 'c'),
        { fileRoot: { confinedTo: root }, environment: {} },
        new Report(),
      )
    }
    expect(() => load(JSON.stringify(policy('task.js', 'type.avsc')))).toThrow(/no-files[\s\S]*no-files/)
  })

  test('that are missing are all reported', () => {
    const read = () => readModel(JSON.stringify(policy('no.js', '.')), join(folder(), 'p.yaml'), new Report())
    expect(read).toThrow(/not a file \[missing-file[\s\S]*no\.js: cannot read.* \[missing-file/)
  })

  test.each([
    ['an object', (model: object) => model],
    ['JSON text', JSON.stringify],
    ['YAML text', stringify],
  ])('are never read for a policy that TOSCA holds as %s', (_, embed) => {
    const path = folder()
    const policy_type_impl = embed(policy(join(path, 'task.js'), 'type.avsc'))
    const tosca = {
      topology_template: { policies: [{ P: { properties: { engineServiceParameters: { policy_type_impl } } } }] },
    }
    expect(() => readModel(JSON.stringify(tosca), join(path, 't.json'), new Report())).toThrow(
      /no-files[\s\S]*no-files/,
    )
  })
})
