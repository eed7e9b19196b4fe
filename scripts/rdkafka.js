// Installs node-rdkafka in the cache, for tests to reach through NODE_PATH. It is linked with conda-forge's
// librdkafka: its own copy takes minutes to compile, and Debian 12's is too old for Kafka 4's SCRAM.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { CACHE, hasProgram } from './maven.js'

// A build loads only in a Node with the ABI that it was made for.
const FOLDER = join(CACHE, `rdkafka-abi-${process.versions.modules}`)
const LIBRARY = join(FOLDER, 'librdkafka')
export const RDKAFKA_PATH = join(FOLDER, 'node_modules')

/** True if it loads, from the cache or from the project's own modules. */
function hasRdkafka() {
  const options = { cwd: dirname(fileURLToPath(import.meta.url)), env: { ...process.env, NODE_PATH: RDKAFKA_PATH } }
  return spawnSync(process.execPath, ['-e', 'require("node-rdkafka")'], options).status === 0
}

function install() {
  const installer = ['micromamba', 'mamba', 'conda'].find((name) => hasProgram(name, '--version'))
  if (!installer) throw new Error('install micromamba, or compile it all with: npm install --no-save node-rdkafka')
  const run = (program, args, env) =>
    execFileSync(program, args.split(' '), { cwd: FOLDER, stdio: 'inherit', env: { ...process.env, ...env } })
  const { peerDependencies } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'))
  const nodeFolder = join(process.execPath, '../..')

  rmSync(FOLDER, { recursive: true, force: true })
  mkdirSync(FOLDER, { recursive: true })
  run(installer, 'create -y -q -p ./librdkafka --override-channels -c conda-forge librdkafka=2.12')
  const dependencies = { 'node-rdkafka': peerDependencies['node-rdkafka'] }
  writeFileSync(join(FOLDER, 'package.json'), JSON.stringify({ dependencies, allowScripts: { 'node-rdkafka': true } }))
  run('npm', 'install --no-audit --no-fund', {
    BUILD_LIBRDKAFKA: '0',
    JOBS: 'max',
    // A Node that is linked with a shared libuv, as conda-forge's is, has that header beside its own.
    CXXFLAGS: `-I${LIBRARY}/include/librdkafka -idirafter ${nodeFolder}/include`,
    LDFLAGS: `-L${LIBRARY}/lib -Wl,-rpath,${LIBRARY}/lib`,
    // Saves downloading the headers, where Node came with them.
    ...(existsSync(join(nodeFolder, 'include/node/node.h')) && { npm_config_nodedir: nodeFolder }),
  })
}

export function ensureRdkafka() {
  if (!hasRdkafka()) install()
}
