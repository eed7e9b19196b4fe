// Each sale looks its branch up in a table. The sales go through all its rows in turn, so no cache helps the large one.
import { copyFileSync, writeFileSync } from 'node:fs'
import { pdpaOnFiles } from '../contestants/files.js'

const regionOf = (branch) => `region-${branch % 7}`

const holding = (size, rowsFor) => ({
  name: `pdpa, a ${size} table`,
  measure(run) {
    const [keys, model] = [rowsFor(run), run.path('lookup.yaml')]
    const rows = Array.from({ length: keys }, (_, branch) => `branch-${branch},${regionOf(branch)},open\n`)
    writeFileSync(run.path('branches.csv'), `branch,region,state\n${rows.join('')}`)
    copyFileSync(new URL('../models/lookup.yaml', import.meta.url), model)
    return pdpaOnFiles({ model, keys, adds: 'region', answer: ({ id }) => regionOf(id % keys) }).measure(run)
  },
})

export default [
  {
    title: 'A lookup in a table of 500,000 rows against one of ten',
    subject: holding('large', (run) => run.scaled(500_000)),
    baseline: holding('small', () => 10),
    atLeast: 0.8,
  },
]
