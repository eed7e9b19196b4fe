import { fsyncSync } from 'node:fs'
import { NodeFS } from '@electric-sql/pglite/nodefs'

type Options = Parameters<NodeFS['init']>[1]

/** What we use of Emscripten's file system for Node, which its published types leave out. */
interface Mount {
  readonly stream_ops: { fsync?(stream: { readonly nfd: number }): number }
  tryFSOperation(operation: () => void): void
}

/** PGlite's files on disk. Its own file system answers `fsync` without doing anything. */
export class DurableFs extends NodeFS {
  override async init(...args: Parameters<NodeFS['init']>): Promise<{ emscriptenOpts: Options }> {
    const { emscriptenOpts } = await super.init(...args)
    const preRun: Options['preRun'] = [
      ...(emscriptenOpts.preRun ?? []),
      ({ NODEFS }) => {
        const mount = NODEFS as unknown as Mount
        mount.stream_ops.fsync = ({ nfd }) => {
          mount.tryFSOperation(() => fsyncSync(nfd))
          return 0
        }
      },
    ]
    return { emscriptenOpts: { ...emscriptenOpts, preRun } }
  }
}
