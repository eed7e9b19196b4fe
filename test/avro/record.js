// Has Java's Avro read our bytes for each case and write its own, and keeps both in java.json. Build first.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { BinaryWriter } from '../../dist/protocols/avro/write.js'
import { parseJson } from '../../dist/text/json.js'
import { parseAvro } from '../../dist/values/avro/parse.js'
import { classPath } from '../../scripts/maven.js'
import { CASES } from './cases.js'

const samples = Object.values(CASES).map(([schema, json]) => {
  const writer = new BinaryWriter()
  writer.value(parseAvro(JSON.stringify(schema)), parseJson(json))
  return { schema, json, ours: writer.written.toString('hex') }
})
const program = fileURLToPath(new URL('./Records.java', import.meta.url))
const jars = classPath(['org.apache.avro:avro:1.12.1'])
const answers = JSON.parse(execFileSync('java', ['-cp', jars, program], { input: JSON.stringify(samples) }))
const byName = Object.fromEntries(Object.keys(CASES).map((name, index) => [name, answers[index]]))
writeFileSync(new URL('./java.json', import.meta.url), `${JSON.stringify(byName, null, 2)}\n`)
console.log(`Java read and wrote ${answers.length} cases`)
