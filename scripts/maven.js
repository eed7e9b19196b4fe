// Java programs for tests and benchmarks. The product itself needs no Java.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const CACHE = fileURLToPath(new URL('../.cache/', import.meta.url))

export function hasProgram(name, ...args) {
  return !spawnSync(name, args, { stdio: 'ignore' }).error
}

/** Resolves `group:artifact:version` coordinates, with all that they need, and returns their class path. */
export function classPath(coordinates) {
  const folder = join(CACHE, 'maven', createHash('sha256').update(coordinates.join()).digest('hex').slice(0, 12))
  const jars = join(folder, 'jars')
  if (!existsSync(jars)) {
    if (!hasProgram('mvn', '-v')) throw new Error('it needs Java 17 and Maven (Debian: default-jdk-headless and maven)')
    const partial = join(folder, 'partial')
    rmSync(partial, { recursive: true, force: true })
    mkdirSync(folder, { recursive: true })
    writeFileSync(join(folder, 'pom.xml'), pom(coordinates))
    const args = ['-q', '-B', 'dependency:copy-dependencies', `-DoutputDirectory=${partial}`]
    const { status, stdout } = spawnSync('mvn', args, { cwd: folder, encoding: 'utf8' })
    if (status !== 0) throw new Error(`Maven could not resolve ${coordinates.join(', ')}:\n${stdout.slice(0, 2000)}`)
    renameSync(partial, jars)
  }
  return join(jars, '*')
}

function pom(coordinates) {
  const identity = (coordinate) => {
    const [group, artifact, version] = coordinate.split(':')
    return `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`
  }
  const dependencies = coordinates.map((coordinate) => `<dependency>${identity(coordinate)}</dependency>`).join('')
  return `<project><modelVersion>4.0.0</modelVersion>${identity('pdpa:cache:0')}<dependencies>${dependencies}</dependencies></project>`
}
