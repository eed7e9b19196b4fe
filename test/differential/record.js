// Runs the differential cases on the real engines, and writes their answers beside them.
// An argument limits it to the topics that contain that text.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { classPath } from '../../scripts/maven.js'
import { IN_EVENT, IN_FIELDS, readTopics } from './cases.js'

// Rhino, MVEL and Avro are those of APEX 4.2.2.
const jars = classPath([
  'org.mozilla:rhino:1.7.14',
  'org.openjdk.nashorn:nashorn-core:15.4',
  'org.mvel:mvel2:2.5.0.Final',
  'com.google.code.gson:gson:2.11.0',
  'org.apache.avro:avro:1.11.4',
])
const program = fileURLToPath(new URL('./Answers.java', import.meta.url))

const topics = readTopics().filter(({ topic }) => topic.includes(process.argv[2] ?? ''))
const locale = ['-Duser.timezone=UTC', '-Duser.language=en', '-Duser.country=US']

for (const engine of new Set(topics.map(({ engine }) => engine))) {
  const own = topics.filter((topic) => topic.engine === engine)
  const scripts = own.flatMap(({ cases }) => cases.map(({ script }) => script))
  const input = JSON.stringify({ types: IN_FIELDS, event: IN_EVENT, scripts })
  const answers = JSON.parse(execFileSync('java', [...locale, '-cp', jars, program, engine], { input }))
  for (const { topic, answersFile, cases } of own) {
    const byName = Object.fromEntries(cases.map(({ name }) => [name, answers.shift()]))
    writeFileSync(answersFile, `${JSON.stringify(byName, null, 2)}\n`)
    console.log(`${topic}: ${cases.length} answers`)
  }
}
