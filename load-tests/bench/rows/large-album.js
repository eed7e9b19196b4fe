// The same sales of 1,000 branches, on a store that holds only those, or a million.
import { cpSync } from 'node:fs'
import { pdpaOnFiles } from '../contestants/files.js'
import { COUNTER, counter } from '../workloads.js'

/** Counts go on from the stored 1, which shows that the album was there. */
const RESUMED = { ...COUNTER, answer: (sale) => COUNTER.answer(sale) + 1 }

async function fill(run, folder, items) {
  const filler = pdpaOnFiles(counter(items), { env: () => ({ PDPA_DATA_DIR: folder }), events: items })
  const whole = { scaled: (all) => all, seconds: Infinity, profile: undefined }
  await run.withRun('filling', (own) => filler.measure({ ...own, ...whole }))
  return folder
}

function holding(size, itemsFor) {
  async function env(run) {
    const items = Math.max(COUNTER.keys, itemsFor(run))
    cpSync(await run.once(`album-${items}`, (folder) => fill(run, folder, items)), run.path('data'), {
      recursive: true,
    })
    return { PDPA_DATA_DIR: run.path('data') }
  }
  return pdpaOnFiles(RESUMED, { name: `a ${size} album`, env })
}

export default [
  {
    title: 'A million items in LMDB against a thousand',
    subject: holding('large', (run) => run.scaled(1_000_000)),
    baseline: holding('small', () => COUNTER.keys),
    atLeast: 0.8,
  },
]
