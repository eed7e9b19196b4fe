import { createRequire } from 'node:module'
import type forge from 'node-forge'

/** Loaded on demand, since most processes read no binary store. */
export const loadForge = (): typeof forge => createRequire(import.meta.url)('node-forge')
