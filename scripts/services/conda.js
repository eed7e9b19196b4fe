import { execFileSync } from 'node:child_process'
import { existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { hasProgram } from '../maven.js'

/** Installs a package under `prefix` unless it is there, and returns the path of its program. */
export function fromCondaForge(prefix, name, program) {
  const command = join(prefix, 'bin', program)
  if (!existsSync(command)) {
    const installer = ['micromamba', 'mamba', 'conda'].find((candidate) => hasProgram(candidate, '--version'))
    if (!installer) throw new Error('there is no micromamba')
    rmSync(prefix, { recursive: true, force: true })
    const args = ['create', '-y', '-q', '-p', prefix, '--override-channels', '-c', 'conda-forge', name]
    execFileSync(installer, args, { stdio: 'pipe' })
  }
  return command
}
