// Runs a Dockerfile's steps, each stage in a fresh copy of its base.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs'
import { basename, join, relative, resolve } from 'node:path'
import { standInFor } from './base.js'
import { commandOf, copyOf, readStages, settingsAfter } from './dockerfile.js'
import { sandboxed } from './sandbox.js'

/** Returns the image: its `root` folder, and its settings. Stages that copy nothing are kept under `cache`. */
export function buildImage(context, cache) {
  const ignored = readFileSync(join(context, '.dockerignore'), 'utf8').split('\n')
  const roots = new Map()

  function copy(root, folder, { from, sources, target }) {
    const filter = (path) => from !== undefined || !ignored.includes(relative(context, path))
    for (const source of sources.map((path) => join(from ? roots.get(from) : context, path))) {
      if (!filter(source)) throw new Error(`.dockerignore leaves out ${source}`)
      const name = target.endsWith('/') && statSync(source).isFile() ? basename(source) : ''
      cpSync(source, join(root, resolve(folder, target), name), { recursive: true, verbatimSymlinks: true, filter })
    }
  }

  function buildStage({ base, name = 'image', steps }) {
    const isFixed = steps.every(({ word }) => word !== 'COPY')
    const digest = createHash('sha256').update(JSON.stringify([base, steps]))
    const finished = join(cache, isFixed ? `${name}-${digest.digest('hex').slice(0, 12)}` : name)
    if (isFixed && existsSync(finished)) return finished

    const root = `${finished}.partial`
    for (const old of [root, finished]) rmSync(old, { recursive: true, force: true })
    execFileSync('cp', ['-a', standInFor(base, cache), root])
    for (const [index, { word, text }] of steps.entries()) {
      console.log(`[${name}] ${word} ${text}`)
      const settings = settingsAfter(steps.slice(0, index + 1))
      if (word === 'WORKDIR') mkdirSync(join(root, text), { recursive: true })
      if (word === 'COPY') copy(root, settings.folder, copyOf(text))
      if (word === 'RUN') execFileSync(...sandboxed(root, commandOf(text), trusting(settings)), { stdio: 'inherit' })
    }
    renameSync(root, finished)
    return finished
  }

  const stages = readStages(readFileSync(join(context, 'Dockerfile'), 'utf8'))
  for (const stage of stages) roots.set(stage.name, buildStage(stage))
  return { root: roots.get(stages.at(-1).name), ...settingsAfter(stages.at(-1).steps) }
}

/** Behind a proxy, npm needs the authorities that the host's Node trusts. */
function trusting(settings) {
  const file = process.env.NODE_EXTRA_CA_CERTS
  if (!file) return settings
  const inside = '/run/authorities.pem'
  return { ...settings, env: { ...settings.env, NODE_EXTRA_CA_CERTS: inside }, mounts: [[file, inside, 'ro']] }
}
