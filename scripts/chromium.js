// Finds the browser in which the studio is tested.
import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

const NAMES = ['chromium', 'google-chrome', 'chromium-browser']

const onPath = () =>
  NAMES.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name))).find(existsSync)

/** It needs some hundred libraries and fonts of the system, so only root, as in a container, has it installed. */
export function ensureChromium() {
  const found = process.env.CHROMIUM || onPath()
  if (found) return found
  if (process.getuid?.() !== 0) throw new Error('Install Chromium or Chrome, or name its program in CHROMIUM.')
  for (const args of [['update'], ['install', '-y', '--no-install-recommends', 'chromium', 'fonts-dejavu-core']])
    execFileSync('apt-get', ['-qq', ...args], { stdio: 'pipe' })
  return onPath()
}
