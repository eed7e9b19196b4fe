// The same sales of 1,000 branches, on a store that holds only those, or a million.
import { cpSync } from 'node:fs'
import { pdpaOnFiles } from '../contestants/files.js'
import { COUNTER, counter } from '../workloads.js'

/** Counts go on from the stored 1, which shows that the album was there. */
const RESUMED = { ...COUNTER, answer: (sale) => COUNTER.answer(sale) + 1 }

async function fill(run, env, items) {
  const filler = pdpaOnFiles(counter(items), { env: () => env, events: items })
  await run.withRun('filling', (own) => filler.measure({ ...own, scaled: (all) => all, profile: undefined }))
}

const STORES = {
  async 'in Redis'(run, items) {
    const { port, client } = await run.redis()
    // The server is the benchmark's own.
    await client.flushall()
    const env = { PDPA_REDIS_URL: `redis://127.0.0.1:${port}` }
    await fill(run, env, items)
    return env
  },
  async 'in a data folder'(run, items) {
    const filled = (folder) => fill(run, { PDPA_DATA_DIR: folder }, items).then(() => folder)
    cpSync(await run.once(`album-${items}`, filled), run.path('data'), { recursive: true })
    return { PDPA_DATA_DIR: run.path('data') }
  },
}

export default Object.entries(STORES).map(([place, prepare]) => {
  const holding = (size, itemsFor) =>
    pdpaOnFiles(RESUMED, {
      name: `a ${size} album ${place}`,
      env: (run) => prepare(run, Math.max(COUNTER.keys, itemsFor(run))),
      events: 400_000,
    })
  return {
    title: `A million items against 1,000, ${place}`,
    subject: holding('large', (run) => run.scaled(1_000_000)),
    baseline: holding('small', () => COUNTER.keys),
    atLeast: 0.9,
  }
})
