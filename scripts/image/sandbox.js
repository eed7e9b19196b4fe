// Runs a program with a folder as its root, as process 1 of a namespace of its own. The network is the host's.
import { mkdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { CACHE } from '../maven.js'
import { fromCondaForge } from '../services/conda.js'

const PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin'

/** Returns the arguments of `spawn`. Each of `mounts` is `[source, target]`, or `[source, target, 'ro']`. */
export function sandboxed(root, command, { env, folder, user, mounts = [], readOnly = false }) {
  const [uid, gid] = user.split(':')
  const network = ['/etc/resolv.conf', '/etc/hosts'].map((file) => [file, file, 'ro'])
  // Left to bubblewrap, these folders would be open to root alone.
  for (const [, target] of mounts) mkdirSync(join(root, dirname(target)), { recursive: true })
  const args = [
    ...['--bind', root, '/', '--dev', '/dev', '--proc', '/proc'],
    ...[...network, ...mounts].flatMap(([source, target, mode]) => [mode ? '--ro-bind' : '--bind', source, target]),
    ...(readOnly ? ['--remount-ro', '/'] : []),
    ...['--unshare-pid', '--as-pid-1', '--chdir', folder, '--clearenv'],
    ...Object.entries({ PATH, HOME: uid === '0' ? '/root' : '/', ...env }).flatMap((pair) => ['--setenv', ...pair]),
    ...['setpriv', '--reuid', uid, '--regid', gid, '--clear-groups', '--pdeathsig', 'KILL', '--'],
  ]
  return [fromCondaForge(join(CACHE, 'bubblewrap-conda'), 'bubblewrap', 'bwrap'), [...args, ...command]]
}
