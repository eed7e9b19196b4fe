// Installs the package outside the checkout, from a tarball and from a git URL, and uses it there.
// It fetches dependencies and builds twice, which is why `npm test` leaves it out.
import assert from 'node:assert/strict'
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { chromium } from 'playwright-core'
import { useBrokers } from './check-package-brokers.js'
import { ensureChromium } from './chromium.js'

const ROOT = fileURLToPath(new URL('..', import.meta.url))
const { name, version, peerDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
const QUIETLY = ['--no-audit', '--no-fund', '--prefer-offline']

const CONSUMER = `import { type Decision, type Engine, loadEngine } from 'pdpa'

const engine: Engine = await loadEngine('node_modules/pdpa/examples/restart-on-alarms/policy.yaml')
const decision: Decision = await engine.evaluate({ name: 'Alarm', device: 'r1', severity: 'major' })
console.log(decision.outputs[0])

// @ts-expect-error This would compile if the types had come out as any.
export const wrong: number[] = decision.outputs
`

/** Follows the program of docs/how-to/library.md. Each of these would compile if the policy's types did not reach the library. */
const MISUSES = `
export async function misuse() {
  // @ts-expect-error
  await policy.send({ name: 'Question', fields: { id: 'a' } })
  // @ts-expect-error
  await policy.send({ name: 'Invoice', fields: { id: 'a', cents: '1' } })
  // @ts-expect-error
  await policy.albums.Owes.get('a')
  // @ts-expect-error
  const cents: number | undefined = outputs[0]?.fields.cents
  // @ts-expect-error
  await openPolicy<PolicyTypes>('policy.yaml', { services: { bank: () => ({ paid: 'yes' }) } })

  const untyped = await openPolicy('policy.yaml', { services: { bank: ({ id }) => ({ paid: id }) } })
  const sent = await untyped.send({ name: 'Invoice', fields: { cents } })
  await untyped.sendAll(sent.outputs)
  return [sent.outputs[0]?.fields.anything, await untyped.albums.Any?.get(1)]
}
`

// What the checkout's own tools and settings would supply must not hide a gap in the package.
const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !/^(PDPA_|GIT_|NODE_PATH$)/.test(key)))
env.PATH = env.PATH.split(':')
  .filter((folder) => !folder.endsWith('node_modules/.bin'))
  .join(':')

function run(cwd, program, ...args) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, env, encoding: 'utf8', timeout: 900_000 })
  assert.equal(status, 0, `${program} ${args.join(' ')} failed in ${cwd}:\n${error ?? stdout + stderr}`)
  return stdout
}

/** A repository of the files as they are now, committed or not. Packing in the checkout would rebuild its `dist`. */
function snapshot(folder) {
  const files = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0')
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file))
  const settings = ['user.name=pdpa', 'user.email=pdpa@localhost', 'commit.gpgsign=false'].flatMap((it) => ['-c', it])
  run(folder, 'git', 'init', '--quiet')
  run(folder, 'git', 'add', '.')
  run(folder, 'git', ...settings, 'commit', '--quiet', '--no-verify', '--message', 'Snapshot')
}

function install(folder, source) {
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module' }))
  run(folder, 'npm', 'install', ...QUIETLY, source)
  return readdirSync(join(folder, 'node_modules', name), { recursive: true }).sort()
}

function useCommand(folder) {
  const pdpa = (cwd, line) => run(cwd, join(folder, 'node_modules/.bin/pdpa'), ...line.split(' '))
  const project = join(folder, 'logins')
  assert.equal(pdpa(folder, '--version'), `${version}\n`)
  pdpa(folder, 'init logins')
  assert.match(pdpa(project, 'test'), /^[1-9]\d* passed, 0 failed$/m)
  // With a data folder, the run needs LMDB's native module as well as the pool's threads.
  assert.match(pdpa(project, 'run -c config.yaml --data-dir data'), /^\{"action":"lock","user":"ada"\}$/m)
  assert.match(pdpa(project, 'context list --data-dir data'), /Failures/)
}

/** Its page must come built, since the libraries in it are not installed. */
async function useStudio(folder) {
  assert.ok(!existsSync(join(folder, 'node_modules/react')))
  const options = { cwd: folder, env, stdio: ['ignore', 'pipe', 'inherit'], timeout: 300_000 }
  const studio = spawn(join(folder, 'node_modules/.bin/pdpa'), ['studio', 'logins'], options)
  const started = once(studio.stdout.setEncoding('utf8'), 'data')
  const browser = await chromium.launch({ executablePath: ensureChromium() })
  try {
    const [printed] = await started
    const page = await browser.newPage()
    await page.goto(/http:\S+/.exec(printed)[0])
    await page.getByRole('tab', { name: 'Try' }).click()
    await page.getByRole('button', { name: 'Send' }).click()
    await page.locator('.shape.lit', { hasText: 'Verdict' }).waitFor()
  } finally {
    studio.kill()
    await browser.close()
  }
}

function useLibrary(folder) {
  writeFileSync(join(folder, 'consumer.ts'), CONSUMER)
  const page = readFileSync(join(folder, 'node_modules', name, 'docs/how-to/library.md'), 'utf8')
  const [policy, program, printed] = Array.from(page.matchAll(/^```\w+\n([\s\S]*?)^```$/gm), ([, code]) => code)
  writeFileSync(join(folder, 'policy.yaml'), policy)
  writeFileSync(join(folder, 'main.ts'), program + MISUSES)
  run(folder, join(folder, 'node_modules/.bin/pdpa'), 'types', 'policy.yaml', '-o', 'policy.d.ts')
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc')
  run(
    folder,
    process.execPath,
    compiler,
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'consumer.ts',
    'main.ts',
  )
  assert.equal(run(folder, process.execPath, 'main.js'), printed)
  const { action, alarms } = JSON.parse(run(folder, process.execPath, 'consumer.js'))
  assert.deepEqual({ action, alarms }, { action: 'watch', alarms: 1 })
}

/** Each interpreter is missing at first, and is installed by the command that the refusal gives. */
function useLanguages(folder) {
  const [pdpa, cwd] = [join(folder, 'node_modules/.bin/pdpa'), join(folder, 'languages')]
  cpSync(join(folder, 'node_modules', name, 'examples/languages'), cwd, { recursive: true })
  for (const [policy, needed] of Object.entries({ 'python.yaml': 'pyodide', 'ruby.yaml': '@ruby/3.4-wasm-wasi' })) {
    const wanted = `${needed}@${peerDependencies[needed]}`
    const { status, stdout, stderr } = spawnSync(pdpa, ['validate', policy], { cwd, env, encoding: 'utf8' })
    assert.ok(status !== 0 && (stdout + stderr).includes(`npm install ${wanted}`), stdout + stderr)
    run(folder, 'npm', 'install', ...QUIETLY, wanted)
    const alerts = run(cwd, 'env', `POLICY=${policy}`, pdpa, 'run', '-c', 'config.yaml')
    assert.equal(alerts, '{"sensor":"boiler","usual":20.5,"value":55.5}\n{"sensor":"cellar"}\n')
  }
}

/** Most modules load only when a config asks for them, so no one run shows that all their dependencies are there. */
function loadEveryModule(folder, files) {
  // These do their work on being loaded, as threads and in a browser.
  const isProgram = (file) => /\/(thread\/worker|reader-thread|page\/main)\.js$/.test(file)
  const modules = files.filter((file) => /^dist\/.*\.js$/.test(file) && !isProgram(file))
  const imports = modules.map((file) => `await import('./node_modules/${name}/${file}')\n`)
  writeFileSync(join(folder, 'all.js'), imports.join(''))
  run(folder, process.execPath, 'all.js')
}

const scratch = mkdtempSync(join(tmpdir(), 'pdpa-package-'))
try {
  const repository = join(scratch, 'repository')
  snapshot(repository)
  run(repository, 'npm', 'ci', '--ignore-scripts', ...QUIETLY)
  run(repository, 'npm', 'pack', '--pack-destination', scratch)

  const sources = { tarball: join(scratch, `${name}-${version}.tgz`), git: `git+${pathToFileURL(repository)}` }
  const installed = []
  for (const [kind, source] of Object.entries(sources)) {
    const folder = join(scratch, kind)
    const files = install(folder, source)
    useCommand(folder)
    await useStudio(folder)
    useLibrary(folder)
    loadEveryModule(folder, files)
    if (kind === 'tarball') useLanguages(folder)
    if (kind === 'tarball') await useBrokers(folder, env)
    console.log(`${kind}: the command, the studio and the library work on Node ${process.versions.node}`)
    installed.push(files)
  }
  assert.deepEqual(...installed)
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
