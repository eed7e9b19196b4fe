// The programs in java/, which are compiled once for a session.
import { execFileSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { classPath } from '../../scripts/maven.js'
import { here } from './programs.js'
import { need } from './session.js'

const LIBRARIES = [
  'org.apache.kafka:kafka-streams:4.1.2',
  'org.apache.avro:avro:1.12.0',
  'org.slf4j:slf4j-simple:1.7.36',
]

function compile(classes) {
  const jars = classPath(LIBRARIES)
  const sources = readdirSync(here('java')).map((file) => here(`java/${file}`))
  execFileSync('javac', ['-J-XX:TieredStopAtLevel=1', '-cp', jars, '-d', classes, ...sources], { stdio: 'pipe' })
  return `${jars}:${classes}`
}

/** The JVM has its default heap, collector and compilers. */
export async function java(run, ...args) {
  const path = await run.once('classes', (classes) => need('Kafka Streams', () => compile(classes)))
  return { command: 'java', args: ['-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', '-cp', path, ...args.map(String)] }
}
