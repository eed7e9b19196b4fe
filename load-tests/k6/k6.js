// Finds k6, and says how to call it.
import { execFileSync } from 'node:child_process'
import { existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { CACHE, hasProgram } from '../../scripts/maven.js'

const FOLDER = join(CACHE, 'k6')

/** From the path, or else from conda-forge. */
export function findK6() {
  if (hasProgram('k6', '--help')) return 'k6'
  const command = join(FOLDER, 'bin/k6')
  if (!existsSync(command)) {
    if (!hasProgram('micromamba', '--version')) throw new Error('put k6 on the PATH, or install micromamba')
    rmSync(FOLDER, { recursive: true, force: true })
    const args = ['create', '-y', '-q', '-p', FOLDER, '--override-channels', '-c', 'conda-forge', 'k6']
    execFileSync('micromamba', args, { stdio: 'pipe' })
  }
  return command
}

/** It sends no usage report, fetches no extension and opens no port. */
export const k6 = (command, scenario, settings) => ({
  command,
  args: [
    'run',
    '--quiet',
    '--no-usage-report',
    '--address=',
    '-e',
    `SCENARIO=${scenario}`,
    '-e',
    `SETTINGS=${JSON.stringify(settings)}`,
    fileURLToPath(new URL(settings.summary ? 'figures.js' : 'script.js', import.meta.url)),
  ],
  env: { K6_AUTO_EXTENSION_RESOLUTION: 'false' },
})
