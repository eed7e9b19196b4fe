// pdpa reads a file of sales and writes a file of answers.
import { checkFile, checkNumber } from '../check.js'
import { lineCounter, readLines, salesFile } from '../json-lines.js'
import { between, handler, pdpaRun, start } from '../programs.js'
import { time } from '../stopwatch.js'
import { hasHeaders } from '../workloads.js'

const EVENTS = 1_000_000

/** `env(run)` gives settings. */
export const pdpaOnFiles = (workload, { name = workload.name, events = EVENTS, env } = {}) => ({
  name: `pdpa, ${name}`,
  async measure(run) {
    const [total, output] = [run.scaled(events), run.path('out.jsonl')]
    const file = (fileName) => handler('FILE', { fileName }, { headers: hasHeaders(workload) })
    const config = between(file(salesFile(run, workload, total)), file(output))
    const [settings, progress] = [await env?.(run), lineCounter(run, output)]

    const worker = start(run, pdpaRun(run, workload, config, settings))
    const timed = await time(run, worker, { progress, total })
    // A job over files that is interrupted ends with a failure.
    await (timed.cut ? worker.stop('SIGTERM') : worker.end())

    const outputs = await checkFile(readLines(output), workload)
    if (!timed.cut) checkNumber(outputs, total)
    return { ...timed, outputs }
  },
})
