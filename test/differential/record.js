// Runs the differential cases on the real engines, and writes their answers beside them.
// An argument limits it to the topics that contain that text.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { classPath } from '../../scripts/maven.js'
import { readTopics } from './cases.js'

const jars = classPath([
  'org.mozilla:rhino:1.9.1',
  'org.openjdk.nashorn:nashorn-core:15.4',
  'org.mvel:mvel2:2.5.2.Final',
  'com.google.code.gson:gson:2.11.0',
  'org.apache.avro:avro:1.12.1',
])
const program = fileURLToPath(new URL('./Answers.java', import.meta.url))

for (const { topic, engine, answersFile, cases } of readTopics()) {
  if (!topic.includes(process.argv[2] ?? '')) continue
  const input = JSON.stringify(cases.map(({ script }) => script))
  const locale = ['-Duser.timezone=UTC', '-Duser.language=en', '-Duser.country=US']
  const answers = JSON.parse(execFileSync('java', [...locale, '-cp', jars, program, engine], { input }))
  const byName = Object.fromEntries(cases.map(({ name }, index) => [name, answers[index]]))
  writeFileSync(answersFile, `${JSON.stringify(byName, null, 2)}\n`)
  console.log(`${topic}: ${cases.length} answers`)
}
