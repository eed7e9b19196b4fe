// Builds the command, and starts the servers that are not running yet.
import { execFileSync } from 'node:child_process'
import type { TestProject } from 'vitest/node'
import { DEPLOY_TOOLS } from '../../scripts/deploy-tools.js'
import { ensureRdkafka } from '../../scripts/rdkafka.js'
import { SERVICES, start, stop } from '../../scripts/services/control.js'

declare module 'vitest' {
  interface ProvidedContext {
    missing: string[]
  }
}

export default async function setup(project: TestProject) {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' })

  const started = []
  const missing = new Map<string, string>()
  const stopOurs = () => Promise.all(started.map(stop))
  for (const service of SERVICES) {
    try {
      if (await start(service)) started.push(service)
    } catch (error) {
      missing.set(service.name, `${service.name} cannot be started: ${error.message}`)
    }
  }
  for (const [name, install] of Object.entries({ 'node-rdkafka': ensureRdkafka, ...DEPLOY_TOOLS })) {
    try {
      install()
    } catch (error) {
      missing.set(name, `${name} cannot be installed: ${error.message}`)
    }
  }
  if (missing.size > 0 && process.env.CI === 'true') {
    await stopOurs()
    throw new Error([...missing.values()].join('\n'))
  }
  project.provide('missing', [...missing.keys()])

  return async () => {
    await stopOurs()
    for (const [name, reason] of missing) console.warn(`Skipped the suites marked "needs ${name}". ${reason}`)
  }
}
