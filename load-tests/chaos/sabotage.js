// Workers run from a copy of the build, so that a safeguard can be taken out of it to show that the verifier notices.
import { cpSync, readdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const ROOT = fileURLToPath(new URL('../../', import.meta.url))

/** Each patch is a text that the build has exactly once, and what to put in its place. */
export const SABOTAGE = {
  // A new owner reads on from the group's offset, and takes the stored one back to that.
  'offset-check': [
    'resumeOffset(bounds, memory);\n\tif (offset !== claimed.offset)',
    'bounds.acknowledged ?? 0;\n\tif (offset !== claimed.offset)',
  ],
  // Outputs that are committed and not yet delivered exist only in the worker's memory.
  outbox: ["lane and ARGV[2] ~= ''", 'false'],
  // A commit goes through although what it read has changed.
  'read-check': ['if #reply > 1 then', 'if false then'],
  // No worker looks for the lanes that others have left.
  adoption: ['const plan = adopter.planFor(', 'const plan = undefined && adopter.planFor('],
}

/** It looks in all of the build, since the bundler chooses the names of its files. */
function applyPatch(dist, [target, replacement]) {
  const files = readdirSync(dist, { recursive: true }).filter((name) => /\.(js|lua)$/.test(name))
  const cut = files.map((name) => ({ name, pieces: readFileSync(join(dist, name), 'utf8').split(target) }))
  const count = cut.reduce((sum, { pieces }) => sum + pieces.length - 1, 0)
  if (count !== 1)
    throw new Error(`the build has "${target}" ${count} times, not once; update load-tests/chaos/sabotage.js`)
  const { name, pieces } = cut.find((file) => file.pieces.length === 2)
  writeFileSync(join(dist, name), pieces.join(replacement))
}

/** Returns the path of the copy's command. */
export function copyBuild(folder, patch) {
  for (const part of ['bin', 'dist', 'schemas', 'package.json'])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true })
  symlinkSync(realpathSync(join(ROOT, 'node_modules')), join(folder, 'node_modules'))
  if (patch) applyPatch(join(folder, 'dist'), patch)
  return join(folder, 'bin/pdpa.js')
}
