// `npm run release-check -- [PART…]` runs all that `npm test` leaves out, or the parts that are named.
import { spawnSync } from 'node:child_process'
import { availableParallelism } from 'node:os'
import { TAGS } from './release-parts.js'

const PARTS = new Map([
  ...TAGS.map(({ name, description }) => [name.replace('release/', ''), description]),
  ['package', 'the package, installed from a tarball and from a git URL'],
])

const chosen = process.argv.length > 2 ? process.argv.slice(2) : [...PARTS.keys()]
const unknown = chosen.find((part) => !PARTS.has(part))
if (unknown) {
  console.error(`There is no part "${unknown}". These are the parts:`)
  for (const [part, description] of PARTS) console.error(`  ${part.padEnd(8)} ${description}`)
  process.exit(2)
}

// With CI=true, a server or a tool that cannot be had fails the run, where it would else skip its suites.
const options = { stdio: 'inherit', env: { ...process.env, CI: 'true' } }
const passes = (...args) => spawnSync(process.execPath, args, options).status === 0

const tags = chosen.filter((part) => part !== 'package').map((part) => `release/${part}`)
// These tests are bound by the processor, and their waits run out if too many share it.
const workers = `--maxWorkers=${Math.max(availableParallelism(), 3)}`
const failed = []
if (tags.length > 0 && !passes('node_modules/vitest/vitest.mjs', 'run', workers, '--tagsFilter', tags.join(' || ')))
  failed.push('the tests')
if (chosen.includes('package') && !passes('scripts/check-package.js')) failed.push('the package')
console.log(failed.length > 0 ? `Failed: ${failed.join(' and ')}` : `Passed: ${chosen.join(', ')}`)
process.exitCode = failed.length > 0 ? 1 : 0
