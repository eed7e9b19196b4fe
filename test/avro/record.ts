// Has Java's Avro read our bytes for each case and write its own, and keeps both in java.json.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { classPath } from '../../scripts/maven.js'
import { ByteWriter } from '../../src/text/byte-writer.ts'
import { parseJson } from '../../src/text/json.ts'
import { datumOf } from '../../src/values/avro/from-plain.ts'
import { parseAvro } from '../../src/values/avro/parse.ts'
import { writeDatum } from '../../src/values/avro/write.ts'
import { CASES, LOGICAL_CASES, SALE } from './cases.js'

export function recordWithJava() {
  const samples = Object.values(CASES).map(([schema, json]) => {
    const out = new ByteWriter()
    const type = parseAvro(JSON.stringify(schema))
    writeDatum(out, type, datumOf(type, parseJson(json), 'avro'))
    return { schema, json, ours: out.copy().toString('hex') }
  })
  const answers = askJava('Records', samples)
  const byName = Object.fromEntries(Object.keys(CASES).map((name, index) => [name, answers[index]]))
  return kept('java.json', byName)
}

/** The bytes that Java's conversions make of each text. */
export const recordLogicalTypes = () => kept('logical-types.json', askJava('LogicalTypes', LOGICAL_CASES))

export const recordContainers = () => kept('containers.json', askJava('Containers', SALE))

function askJava(name: string, input: unknown) {
  const program = fileURLToPath(new URL(`./${name}.java`, import.meta.url))
  const jars = classPath([
    'org.apache.avro:avro:1.12.1',
    'org.xerial.snappy:snappy-java:1.1.10.8',
    'com.github.luben:zstd-jni:1.5.7-4',
  ])
  return JSON.parse(execFileSync('java', ['-cp', jars, program], { input: JSON.stringify(input) }))
}

function kept<T>(file: string, answers: T): T {
  writeFileSync(new URL(file, import.meta.url), `${JSON.stringify(answers, null, 2)}\n`)
  return answers
}
