// Builds dist/ from src/. Node would spend most of a start on finding and linking our many small modules, in each
// thread again, so they are joined into chunks. What the source imports on demand still loads on demand.
import { cpSync, readdirSync, rmSync } from 'node:fs'
import { posix, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'rolldown'
import { buildPage } from './build-page.js'

const ENTRIES = ['index', 'cli/main', 'runtime/thread/worker', 'runtime/tables/reader-thread']
/** The logic of control loops is bundled when a policy loads, like any other. */
const CARRIED_OVER = /\.(lua|py|rb|yaml|jsonl)$|^loops.*(?<!\.test)\.ts$/
const WAY_TO_DIST = '<way to dist>'

/** A module finds its files as if it lay in dist/ where it lies in src/, whichever chunk it is in. */
const keepPlaces = {
  name: 'keep-places',
  transform(code, id) {
    const place = relative('src', id).split(sep).join('/')
    return code.replaceAll('import.meta.url', `new URL('${WAY_TO_DIST}/${place}', import.meta.url).href`)
  },
  renderChunk: (code, { fileName }) =>
    code.replaceAll(WAY_TO_DIST, posix.relative(posix.dirname(fileName), '.') || '.'),
}

const BASE_FOLDERS = /^(errors|text|ops|model|values|logic|context|engine|protocols)[\\/](time[\\/])?[^\\/]+$/
const LIGHT_PACKAGES =
  /^(node:(buffer|crypto|fs|fs\/promises|os|path|timers\/promises|url|util|util\/types|vm)|fastest-levenshtein)$/

/** Most commands need most of these modules, each its own choice of them, which would make each a chunk of its own. */
function isBase(id, graph) {
  if (LIGHT_PACKAGES.test(id)) return true
  return (
    BASE_FOLDERS.test(relative('src', id)) && graph.getModuleInfo(id).importedIds.every((one) => isBase(one, graph))
  )
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
rmSync('dist', { recursive: true, force: true })
const page = buildPage()
await build({
  input: Object.fromEntries(ENTRIES.map((entry) => [entry, `./src/${entry}.ts`])),
  platform: 'node',
  external: /^[\w@]/,
  // A bundler's guess at what has no effect is not worth the few lines that it would save.
  treeshake: false,
  plugins: [keepPlaces],
  output: {
    dir: 'dist',
    chunkFileNames: 'chunks/[name].js',
    codeSplitting: { groups: [{ debugName: 'base', name: (id, graph) => (isBase(id, graph) ? 'base' : null) }] },
  },
})
for (const file of readdirSync('src', { recursive: true }))
  if (CARRIED_OVER.test(file)) cpSync(`src/${file}`, `dist/${file}`)
await page
