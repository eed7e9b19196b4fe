import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { kafkaJars } from '../../scripts/services/kafka.js'
import { launch } from './processes.js'

const JVM = ['-Xmx256m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn']
const SOURCE = fileURLToPath(new URL('Client.java', import.meta.url))

/** Runs Client.java, which writes one topic and in the end reads others. */
export function startJavaClient(folder, broker, { writes, reads = [] }) {
  const logFile = join(folder, 'java-client.log')
  const args = [...JVM, '-cp', kafkaJars(), SOURCE, broker, writes, ...reads]
  const { child, exited } = launch({ command: 'java', args }, logFile, { piped: true })
  const failure = () => new Error(`the Java client failed; see ${logFile}`)
  // The callback of the write hears of it too.
  child.stdin.on('error', () => {})

  return {
    send(records) {
      const lines = records.map(({ partition, event }) => `${partition}\t${JSON.stringify(event)}\n`).join('')
      return new Promise((resolve, reject) =>
        child.stdin.write(lines, (error) => (error ? reject(failure()) : resolve())),
      )
    },

    /** Returns the records of each topic that it reads, every partition's in their order. */
    async finish() {
      const topics = Object.fromEntries(reads.map((topic) => [topic, []]))
      child.stdin.end()
      for await (const line of createInterface({ input: child.stdout })) {
        const [topic, partition, id, text] = line.split('\t')
        topics[topic].push({ partition: Number(partition), id, text })
      }
      if ((await exited) !== 0) throw failure()
      return topics
    },
  }
}
