import type { Album, Model } from '../model/model.ts'

export interface AlbumSettings {
  /** Keeps one deployment's context apart from the rest of the namespace. */
  readonly prefix: string
  /** Random, and new at each start of the process. */
  readonly run: string
  /** Scopes that replace the model's, by album name. */
  readonly scopes: Readonly<Record<string, string>>
  /** Times to live in milliseconds, by album name. */
  readonly ttls?: ReadonlyArray<readonly [album: string, ttlMs: number]>
}

/**
 * The name under which an album is stored: `Alarms:1`, or `Model/Alarms:1` if it is private to a model, or
 * `~run/Alarms:1` if it ends with the process. It has only the major version, so that it outlives upgrades.
 */
export function albumId({ key, scope }: Album, model: Model, { prefix, run, scopes }: AlbumSettings): string {
  const id = `${key.name}:${key.version.split('.')[0]}`
  switch (Object.hasOwn(scopes, key.name) ? scopes[key.name] : scope) {
    case 'EPHEMERAL':
      return `~${run}/${prefix}${id}`
    case 'APPLICATION':
      return `${prefix}${model.key.name}/${id}`
    default:
      return `${prefix}${id}`
  }
}

/** The run that an ephemeral album belongs to. */
export function runOf(album: string): string | undefined {
  return /^~([^/]+)\//.exec(album)?.[1]
}

export const isLasting = (album: string): boolean => runOf(album) === undefined
