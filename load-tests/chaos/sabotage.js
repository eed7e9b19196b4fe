// Workers run from a copy of the build, so that a safeguard can be taken out of it to show that the verifier notices.
import { cpSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const ROOT = fileURLToPath(new URL('../../', import.meta.url))
const COMMIT = 'dist/context/stores/redis/lua/commit.lua'

/** Each patch is a file, a text that it has exactly once, and what to put in its place. */
export const SABOTAGE = {
  // A new owner reads on from the group's offset, and the commit does not compare that with the stored one.
  'offset-check': [
    ['dist/chunks/partition-start.js', '[resumeOffset(bounds, memory), ', '[bounds.acknowledged ?? 0, '],
    [COMMIT, 'lane.next and offset ~= (lane.from or false)', 'false'],
  ],
  // Outputs that are committed and not yet delivered exist only in the worker's memory.
  outbox: [[COMMIT, "lane and ARGV[2] ~= ''", 'false']],
  // A commit goes through although what it read has changed.
  'read-check': [[COMMIT, 'if #reply > 1 then', 'if false then']],
}

/** Returns the path of the copy's command. */
export function copyBuild(folder, patches = []) {
  for (const part of ['bin', 'dist', 'schemas', 'package.json'])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true })
  symlinkSync(realpathSync(join(ROOT, 'node_modules')), join(folder, 'node_modules'))
  for (const [file, target, replacement] of patches) {
    const pieces = readFileSync(join(folder, file), 'utf8').split(target)
    if (pieces.length !== 2)
      throw new Error(
        `${file} has "${target}" ${pieces.length - 1} times, not once; update load-tests/chaos/sabotage.js`,
      )
    writeFileSync(join(folder, file), pieces.join(replacement))
  }
  return join(folder, 'bin/pdpa.js')
}
