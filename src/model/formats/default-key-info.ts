// APEX derives a key's UUID from its text, so that a script always compiles to the same model.
import { createHash } from 'node:crypto'
import { idOf, type KeyLike } from '../keys.ts'
import type { ContainerName, Key } from '../model.ts'

export function defaultContainers(model: Key): Record<ContainerName, Key> {
  const named = (suffix: string): Key => ({ ...model, name: `${model.name}_${suffix}` })
  return {
    keyInformation: named('KeyInfo'),
    schemas: named('Schemas'),
    events: named('Events'),
    albums: named('Albums'),
    tasks: named('Tasks'),
    policies: named('Policies'),
  }
}

export function defaultDescription(key: KeyLike): string {
  return `Generated description for concept referred to by key "${idOf(key)}"`
}

export function defaultUuid(key: KeyLike, description: string): string {
  const seed = javaHashCode(idOf(key) + description)
  return version3Uuid(javaRandomBytes(seed))
}

function javaHashCode(text: string): number {
  let hash = 0
  for (let index = 0; index < text.length; index++) hash = (Math.imul(hash, 31) + text.charCodeAt(index)) | 0
  return hash
}

const MULTIPLIER = 0x5deece66dn
const INCREMENT = 11n

/** The first sixteen bytes of the generator that `java.util.Random` specifies. */
function javaRandomBytes(seed: number): Buffer {
  const bytes = Buffer.alloc(16)
  let state = BigInt(seed) ^ MULTIPLIER
  for (let offset = 0; offset < bytes.length; offset += 4) {
    state = BigInt.asUintN(48, state * MULTIPLIER + INCREMENT)
    bytes.writeUInt32LE(Number(state >> 16n), offset)
  }
  return bytes
}

function version3Uuid(name: Buffer): string {
  const digest = createHash('md5').update(name).digest()
  digest.writeUInt8((digest.readUInt8(6) & 0x0f) | 0x30, 6)
  digest.writeUInt8((digest.readUInt8(8) & 0x3f) | 0x80, 8)
  return digest.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
}
