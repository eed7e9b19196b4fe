// Builds the command, starts the servers that are not running yet, and installs the tools.
import { execFile, execFileSync } from 'node:child_process'
import { promisify } from 'node:util'
import type { TestProject } from 'vitest/node'
import { DEPLOY_TOOLS } from '../../scripts/deploy-tools.js'
import { ensureRdkafka } from '../../scripts/rdkafka.js'
import { BROKERS } from '../../scripts/services/brokers.js'
import { SERVICES, stop } from '../../scripts/services/control.js'

declare module 'vitest' {
  interface ProvidedContext {
    missing: string[]
  }
}

/** Only the suites of `npm run release-check` need these. */
const TOOLS = { 'node-rdkafka': ensureRdkafka, ...DEPLOY_TOOLS, ...BROKERS }

/** Fetching and preparing a server blocks, so each does it in a process of its own. */
const startApart = ({ name }) => promisify(execFile)(process.execPath, ['scripts/services.js', 'start', name])

export default async function setup(project: TestProject) {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' })

  const missing = new Map<string, string>()
  const answering = await Promise.all(SERVICES.map((service) => service.answers()))
  const ours = SERVICES.filter((_, index) => !answering[index])
  const stopOurs = () => Promise.all(ours.map(stop))
  const starts = ours.map((service) => startApart(service).catch(({ stderr }) => missing.set(service.name, stderr)))

  const leavesOutRelease = project.globalConfig.tagsFilter?.includes('!release/*')
  for (const [name, install] of Object.entries(leavesOutRelease ? {} : TOOLS)) {
    try {
      install()
    } catch (error) {
      missing.set(name, `${name} cannot be installed: ${error.message}`)
    }
  }
  await Promise.all(starts)
  if (missing.size > 0 && process.env.CI === 'true') {
    await stopOurs()
    throw new Error([...missing.values()].join('\n'))
  }
  project.provide('missing', [...missing.keys()])

  return async () => {
    await stopOurs()
    for (const [name, reason] of missing) console.warn(`Skipped the suites marked "needs ${name}". ${reason}`)
    if (leavesOutRelease)
      console.log('The tests with a tag "release/…" were skipped: `npm run release-check` runs them.')
  }
}
