// The differential cases. `cases/ENGINE/TOPIC.txt` holds scripts, and `TOPIC.json` beside it what Java made of them.
//
// A case starts with "//// its name". Its last line is an expression, whose value is put into a String field.
// If we knowingly give another answer than Java, a second line says which: "//// differs: our answer".
// The answer of a script that fails is "(does not compile) cause" or "(throws) cause". For ours, a part of the cause will do.
import { readdirSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

const FOLDER = fileURLToPath(new URL('./cases/', import.meta.url))

const members = { i: 'int', n: 'long', f: 'float', d: 'double', maybe: ['null', 'long'] }
const collections = { longs: { type: 'array', items: 'long' }, counts: { type: 'map', values: 'long' } }
const fields = Object.entries({ ...members, ...collections }).map(([name, type]) => ({ name, type }))

/** Every script is given these fields. Java reads them as APEX does, with Gson and Avro. */
export const IN_FIELDS = {
  s: 'String',
  digits: 'String',
  i: 'Integer',
  n: 'Long',
  big: 'Long',
  d: 'Double',
  half: 'Double',
  b: 'Boolean',
  map: 'java.util.Map',
  list: 'java.util.List',
  nothing: 'String',
  f: 'Float',
  wide: 'Long',
  json: 'java.util.Map',
  hashed: 'java.util.HashMap',
  numbers: 'java.util.List',
  rec: { flavour: 'Avro', definition: JSON.stringify({ type: 'record', name: 'Sample', fields }) },
}
export const IN_EVENT = `{"s": "a.b.c", "digits": "42", "i": 7, "n": 5, "big": 9007199254740993, "d": 5.0, "half": 0.5,
  "b": false, "map": {"k": "v", "other": "w"}, "list": ["x", "y"], "nothing": null, "f": 0.7, "wide": 6000000000,
  "json": {"count": 4, "40": 1e-5, "8": 6000000000, "inner": {"b": [2, 0.5], "a": null}},
  "hashed": {"north": 1, "south": 2, "east": {"y": 1, "x": 2}}, "numbers": [2, 5, 7],
  "rec": {"i": 9, "n": 9, "f": 0.7, "d": 9, "maybe": {"long": 15}, "longs": [5, 7], "counts": {"north": 3, "south": 5, "east": 7}}}`

const ENDINGS = {
  rhino: (value) => `executor.outFields.put("result", ${value});\ntrue;`,
  nashorn: (value) => `executor.outFields.put("result", ${value});\nvar returnValue = true;`,
  mvel: (value) => `outFields.put("result", ${value});\nreturn true;`,
}

function readCase(text, engine) {
  const [name, ...lines] = text.trim().split('\n')
  const differs = lines[0].startsWith('//// differs: ') ? lines.shift().slice('//// differs: '.length) : undefined
  return { name, differs, script: [...lines.slice(0, -1), ENDINGS[engine](lines.at(-1))].join('\n') }
}

export function readTopics() {
  const files = readdirSync(FOLDER, { recursive: true }).filter((file) => file.endsWith('.txt'))
  return files.sort().map((file) => {
    const [engine] = file.split('/')
    const [, ...texts] = readFileSync(FOLDER + file, 'utf8').split(/^\/\/\/\/ (?!differs: )/m)
    const topic = file.slice(0, -'.txt'.length)
    return { topic, engine, answersFile: `${FOLDER}${topic}.json`, cases: texts.map((text) => readCase(text, engine)) }
  })
}
