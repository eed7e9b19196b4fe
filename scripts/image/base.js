// Stands in for one of Node's slim images: that release of Debian from debootstrap, and that Node from conda-forge.
import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'

const run = (program, ...args) => execFileSync(program, args, { stdio: ['ignore', 'ignore', 'inherit'] })

/** Returns the root folder, which is made under `cache` unless it is there. */
export function standInFor(image, cache) {
  const [, major, release] = image.match(/^node:(\d+)-(\w+)-slim$/) ?? []
  if (!major) throw new Error(`there is no stand-in for the image ${image}`)
  const root = join(cache, `node-${major}-${release}`)
  if (existsSync(root)) return root

  const partial = `${root}.partial`
  rmSync(partial, { recursive: true, force: true })
  mkdirSync(cache, { recursive: true })
  run('debootstrap', '--variant=minbase', release, partial)
  run('chroot', partial, 'useradd', '--uid', '1000', '--create-home', 'node')
  // Apart from /usr/local, so that librdkafka is not built against the libraries that conda brings for Node.
  const node = join(partial, 'opt/node')
  const placed = ['-p', node, '--relocate-prefix', '/opt/node', '--always-copy']
  run('micromamba', 'create', '-y', '-q', ...placed, '--override-channels', '-c', 'conda-forge', `nodejs=${major}`)
  for (const path of ['bin/node', 'bin/npm', 'include/node'])
    symlinkSync(join('/opt/node', path), join(partial, 'usr/local', path))
  // Node's own builds have libuv's headers among theirs.
  for (const name of ['uv', 'uv.h'])
    cpSync(join(node, 'include', name), join(node, 'include/node', name), { recursive: true })
  renameSync(partial, root)
  return root
}
