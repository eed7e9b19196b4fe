// Contestants that count in Redis, from file to file. Several processes each read the same sales.
import { checkRacingCounts } from '../check.js'
import { lineCounter, readLines, salesFile } from '../json-lines.js'
import { pdpaRun, rival } from '../programs.js'
import { time } from '../stopwatch.js'
import { fileConfig } from './files.js'

function countingInRedis(name, workload, { events, processes }, program) {
  return {
    name: `${name}, ${workload.name}`,
    async measure(run) {
      const { port, client } = await run.redis()
      // The server is the benchmark's own.
      await client.flushall()
      const each = run.scaled(events / processes)
      const input = salesFile(run, workload, each)
      const outputs = Array.from({ length: processes }, (_, index) => run.path(`out-${index}.jsonl`))
      const programs = outputs.map((output) => program(run, `redis://127.0.0.1:${port}`, input, output))
      const figures = await time(run, programs, { progress: lineCounter(run, outputs), total: each * processes })
      await checkRacingCounts(readLines(...outputs), workload, each, processes)
      if ((await client.dbsize()) === 0) throw new Error('it kept nothing in Redis')
      return figures
    },
  }
}

export const pdpaOnRedis = (workload, processes) =>
  countingInRedis('pdpa', workload, { events: 300_000, processes }, (run, url, ...files) =>
    pdpaRun(run, workload, fileConfig(...files), { PDPA_REDIS_URL: url }),
  )

export const redlock = (workload, { processes, inFlight, events }) =>
  countingInRedis(`redlock with ${inFlight} in flight`, workload, { events, processes }, (_, ...args) =>
    rival('redlock', [...args, `${inFlight}`]),
  )
