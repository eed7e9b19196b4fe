// Has Java's Avro read our bytes for each case and write its own, and keeps both in java.json.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { classPath } from '../../scripts/maven.js'
import { writeValue } from '../../src/protocols/avro/write.ts'
import { ByteWriter } from '../../src/text/byte-writer.ts'
import { parseJson } from '../../src/text/json.ts'
import { parseAvro } from '../../src/values/avro/parse.ts'
import { CASES } from './cases.js'

export function recordWithJava() {
  const samples = Object.values(CASES).map(([schema, json]) => {
    const out = new ByteWriter()
    writeValue(out, parseAvro(JSON.stringify(schema)), parseJson(json))
    return { schema, json, ours: out.copy().toString('hex') }
  })
  const program = fileURLToPath(new URL('./Records.java', import.meta.url))
  const jars = classPath(['org.apache.avro:avro:1.12.1'])
  const answers = JSON.parse(execFileSync('java', ['-cp', jars, program], { input: JSON.stringify(samples) }))
  const byName = Object.fromEntries(Object.keys(CASES).map((name, index) => [name, answers[index]]))
  writeFileSync(new URL('./java.json', import.meta.url), `${JSON.stringify(byName, null, 2)}\n`)
  return byName
}
