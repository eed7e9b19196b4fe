// Builds the studio's page into dist/studio/page, with its libraries in it and their licences beside it.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'

const [SOURCE, TARGET] = ['src/studio/page', 'dist/studio/page']

export async function buildPage() {
  const { metafile } = await build({
    entryPoints: ['main.tsx', 'main.css', 'index.html'].map((file) => `${SOURCE}/${file}`),
    outdir: TARGET,
    loader: { '.html': 'copy' },
    bundle: true,
    format: 'esm',
    // Its build for browsers sets a global, and exports nothing.
    alias: { 'node-diff3': './node_modules/node-diff3/dist/js/diff3.mjs' },
    minify: true,
    legalComments: 'none',
    metafile: true,
  })
  const packages = new Set(
    Object.keys(metafile.inputs).flatMap((file) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
  )
  const notices = [...packages].sort().map((folder) => {
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry))
    const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
    return `${name} ${version} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`
  })
  writeFileSync(`${TARGET}/LICENSES.txt`, notices.join('\n\n'))
}
