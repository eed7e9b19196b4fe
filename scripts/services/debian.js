import { execFileSync } from 'node:child_process'
import { mkdirSync, readdirSync } from 'node:fs'
import { join } from 'node:path'

/** Unpacks packages into a folder, which needs no root and installs nothing. */
export function unpackFromDebian(folder, packages) {
  mkdirSync(join(folder, 'lists/partial'), { recursive: true })
  const options = ['-qq', '-o', `Dir::State::lists=${join(folder, 'lists')}`, '-o', `Dir::Cache=${folder}`]
  const run = (program, ...args) => execFileSync(program, args, { cwd: folder, stdio: 'pipe' })
  run('apt-get', ...options, 'update')
  run('apt-get', ...options, 'download', ...packages)
  for (const file of readdirSync(folder).filter((name) => name.endsWith('.deb'))) run('dpkg', '-x', file, '.')
}
