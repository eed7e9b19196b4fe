import { expect, test } from 'vitest'
import { BUILT_IN_TYPES } from '../../model/formats/policy-yaml/conventions.ts'
import { itemAsJson } from '../../values/item-json.ts'
import { compileSchema } from '../../values/schemas.ts'
import { readTable } from './read-table.ts'
import { packTable, TableItems } from './table.ts'

const at = { file: 'policy.yaml', line: 9, column: 1 }
const OWNER = {
  type: 'object',
  properties: {
    team: { type: 'string' },
    tier: { type: 'integer' },
    paid: { type: 'boolean' },
    tags: { type: 'array' },
  },
  required: ['team'],
}

async function read(file: string, text: string, kind: string | object = 'object', key: string | null = 'host') {
  const [flavour, definition] =
    typeof kind === 'string'
      ? ['Java', BUILT_IN_TYPES.get(kind)]
      : ['fields' in kind ? 'Avro' : 'Json', JSON.stringify(kind)]
  const name = typeof kind === 'string' ? kind : 'Owner'
  const type = await compileSchema({ key: { name, version: '0.0.1', at }, flavour, definition }, true)
  const items = new TableItems(await readTable({ file, text, key: key ?? undefined, at }, type))
  return Object.fromEntries(Array.from(items.keys(), (key) => [key, itemAsJson(items.get(key).text, type)]))
}

test.each([
  'host,team\na,"x, y"\n007,é\n',
  'host;team\r\na;x, y\r\n;\r\n\r\n007;é',
  'sep=;\nteam;host\nx, y;a\né;007\n',
  '\n\t\n"host"\t"team"\ra\t"x, y"\r007\té\r',
  ' host , team ,\na , "x, y" ,\n007,é,,\n',
])('%j has the same two rows', async (text) => {
  expect(await read('t.csv', text)).toEqual({ a: { host: 'a', team: 'x, y' }, '007': { host: '007', team: 'é' } })
})

test('a schema gives cells their types, and takes an empty one for no value', async () => {
  expect(await read('t.csv', 'host,team,tier,paid,tags\na,12,3,TRUE,"[""x""]"\nb,y,,,\n', OWNER)).toEqual({
    a: { host: 'a', team: '12', tier: 3, paid: true, tags: ['x'] },
    b: { host: 'b', team: 'y' },
  })
  const fields = [
    { name: 'host', type: 'string' },
    { name: 'tier', type: ['null', 'int'] },
  ]
  expect(await read('t.csv', 'host,tier\na,3\nb,\n', { type: 'record', name: 'Owner', fields })).toEqual({
    a: { host: 'a', tier: 3 },
    b: { host: 'b', tier: null },
  })
})

test.each([
  ['t.csv', 'limit,host\n9007199254740993,a', 'integer', 'host', { a: 9007199254740993n }],
  ['t.json', '[{"host": 1, "a": [2]}]', 'object', 'host', { 1: { host: 1, a: [2] } }],
  ['t.json', '{"a": 1.5}', 'number', null, { a: 1.5 }],
  ['t.yaml', '- { host: 007, team: 1.10, tier: 2 }', OWNER, 'host', { '007': { host: '007', team: '1.10', tier: 2 } }],
  ['t.yml', 'a: 1.10', 'string', null, { a: '1.10' }],
])('%s with %j is read', async (file, text, kind, key, expected) => {
  expect(await read(file, text, kind, key)).toEqual(expected)
})

test.each([
  ['t.csv', 'host,team\na,"x\r\ny"\n\na,z', 't.csv:5:1: error: the key "a" is on line 2 too'],
  ['t.csv', 'host,team\n,x', 't.csv:2:1: error: this row has no "host"'],
  ['t.csv', 'host,team,tier\na,x,"1,5"\nb,,1', /t.csv:2:1: .*tier.*\nt.csv:3:1: .*team/],
  ['t.csv', 'host,team\na,x\nb', 't.csv:3:1: error: this row ends before its column "team"'],
  ['t.csv', 'host,team\na,x,y', 't.csv:2:1: error: "y" is in a column with no name'],
  ['t.csv', 'host,team\na,"x\nb,y\n', 't.csv:2:1: error: a quote is opened'],
  ['t.csv', 'Host;team\na;x', /no column "host".*\n.*did you mean "Host"/],
  ['t.csv', 'host,team,team', 'two columns are named "team"'],
  ['t.csv', '\n', 'the file is empty'],
  ['t.json', '[\n{"host": "a", "team": "x"},\n{"host": "b"', 't.json:3:13: error: expected'],
  ['t.json', '[\n{"host": "a", "team": "x"},\n7]', 't.json:3:1: error: a row must be a mapping'],
  ['t.json', '{"a": {}}', 'must be a list of rows'],
  ['t.yaml', '- { host: a, team: x }\n- { host: a, team: y }', 't.yaml:2:1: error: the key "a" is on line 1 too'],
])('%s with %j is refused', async (file, text, message) => {
  await expect(read(file, text, OWNER)).rejects.toThrow(message)
})

test('a key that a JSON mapping repeats is refused', async () => {
  await expect(read('t.json', '{"a": 1,\n"a": 2}', 'integer', null)).rejects.toThrow('t.json:2:1: error: the key "a"')
})

test.each([0, 1, 5000])('a table of %d items finds each, and no other', (size) => {
  const given = new Map(Array.from({ length: size }, (_, index) => [`é${index}`, `"😀${index}"`]))
  const items = new TableItems(packTable(given))
  expect(new Map(Array.from(items.keys(), (key) => [key, items.get(key).text]))).toEqual(given)
  expect([items.get(''), items.get(`é${size}`)]).toEqual([undefined, undefined])
})
