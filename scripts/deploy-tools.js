// The programs that check deploy/. Each function installs its program in the cache, unless it is there.
import { spawnSync } from 'node:child_process'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { CACHE } from './maven.js'
import { fromCondaForge } from './services/conda.js'
import { unpackFromDebian } from './services/debian.js'

/**
 * conda-forge has no Alertmanager, and its Prometheus has no promtool. Debian's has, or since Debian 13 leaves it to a
 * package of that name.
 */
function fromDebian(name) {
  const folder = join(CACHE, 'prometheus-debian')
  const command = join(folder, 'usr/bin', name)
  if (!existsSync(command)) unpackFromDebian(folder, [name])
  return command
}

/** Debian's build reads its templates from /usr/share, so one that is only unpacked runs with a private mount there. */
function alertmanager() {
  if (existsSync('/usr/bin/prometheus-alertmanager')) return '/usr/bin/prometheus-alertmanager'
  const command = `${fromDebian('prometheus-alertmanager')}.sh`
  const inside =
    'mount --bind "$(dirname "$0")/../share" /usr/share && exec "$(dirname "$0")/prometheus-alertmanager" "$@"'
  writeFileSync(command, `#!/bin/sh\nexec unshare --map-root-user --mount sh -c '${inside}' "$0" "$@"\n`, {
    mode: 0o755,
  })
  if (spawnSync(command, ['--version']).status === 0) return command
  throw new Error('"unshare" cannot make a mount namespace here; install the package prometheus-alertmanager')
}

export const DEPLOY_TOOLS = {
  helm: () => fromCondaForge(join(CACHE, 'kubernetes-helm-conda'), 'kubernetes-helm', 'helm'),
  'docker-compose': () => fromCondaForge(join(CACHE, 'docker-compose-conda'), 'docker-compose', 'docker-compose'),
  prometheus: () => fromDebian('prometheus'),
  promtool: () => fromDebian('promtool'),
  alertmanager,
}
