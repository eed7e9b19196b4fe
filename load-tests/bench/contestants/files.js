// Contestants that read a file of sales and write a file of answers.
import { checkOutputs } from '../check.js'
import { lineCounter, readLines, salesFile } from '../json-lines.js'
import { between, handler, pdpaRun, rival } from '../programs.js'
import { time } from '../stopwatch.js'
import { COPY } from '../workloads.js'

export const EVENTS = 1_000_000

export const fileConfig = (input, output) =>
  between(handler('FILE', { fileName: input }), handler('FILE', { fileName: output }))

/** `program(run, input, output)` gives the process to time. */
export function fileToFile(name, workload, program, { events = EVENTS, ...ending } = {}) {
  return {
    name,
    async measure(run) {
      const [total, output] = [run.scaled(events), run.path('out.jsonl')]
      const programs = [await program(run, salesFile(run, workload, total), output)]
      const figures = await time(run, programs, { progress: lineCounter(run, [output]), total, ...ending })
      await checkOutputs(readLines(output), workload, total, { ordered: true })
      return figures
    },
  }
}

export const bareLoop = fileToFile('JSON.parse and JSON.stringify', COPY, (_, ...files) => rival('bare-loop', files))

/** Shows what a second core is worth on this machine, for work that shares nothing. */
export const twoBareLoops = {
  name: 'two loops of JSON.parse and JSON.stringify',
  async measure(run) {
    const each = run.scaled(EVENTS)
    const outputs = ['first', 'second'].map((name) => run.path(`${name}.jsonl`))
    const programs = outputs.map((output) => rival('bare-loop', [salesFile(run, COPY, each), output]))
    const figures = await time(run, programs, { progress: lineCounter(run, outputs), total: 2 * each })
    for (const output of outputs) await checkOutputs(readLines(output), COPY, each, { ordered: true })
    return figures
  },
}

/** `env(run)` gives settings. Every key of the workload is used, unless `events` says otherwise. */
export function pdpaOnFiles(workload, { name = workload.name, events = Math.max(EVENTS, workload.keys), env } = {}) {
  const program = async (run, ...files) => pdpaRun(run, workload, fileConfig(...files), await env?.(run))
  return fileToFile(`pdpa, ${name}`, workload, program, { events })
}
