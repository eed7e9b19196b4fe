// The programs that check deploy/. Each function installs its program in the cache, unless it is there.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { CACHE } from './maven.js'
import { fromCondaForge } from './services/conda.js'
import { unpackFromDebian } from './services/debian.js'

/** conda-forge's Prometheus has no promtool. Debian's has, or since Debian 13 leaves it to a package of that name. */
function fromDebian(name) {
  const folder = join(CACHE, 'prometheus-debian')
  const command = join(folder, 'usr/bin', name)
  if (!existsSync(command)) unpackFromDebian(folder, [name])
  return command
}

export const DEPLOY_TOOLS = {
  helm: () => fromCondaForge(join(CACHE, 'kubernetes-helm-conda'), 'kubernetes-helm', 'helm'),
  'docker-compose': () => fromCondaForge(join(CACHE, 'docker-compose-conda'), 'docker-compose', 'docker-compose'),
  prometheus: () => fromDebian('prometheus'),
  promtool: () => fromDebian('promtool'),
}
