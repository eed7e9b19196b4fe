// The tables of a compiled model. Each is read once, however often the model is started.
import { nameOf } from '../../context/linked-album.ts'
import type { AlbumContents } from '../../context/stores/memory.ts'
import { packTable, type Table, type Tables } from '../../context/tables/table.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import type { RetryScope } from '../../ops/retry.ts'
import { oncePer } from '../../values/memo.ts'
import { TableFile } from './table-file.ts'

export interface OpenTables {
  /** As they are now. A batch keeps them for all its passes. */
  current(): Tables
  /** Takes up the files that have changed. */
  refresh(scope: RetryScope): Promise<void>
}

const filesOf = oncePer(({ tables, events }: CompiledModel) =>
  tables.map((album) => new TableFile(album, events.isPlain)),
)

/** Undefined for a model that has none. A table that is `given` by name does without its file. Throws a file's faults. */
export async function openTables(
  model: CompiledModel,
  given?: ReadonlyMap<string, AlbumContents>,
): Promise<OpenTables | undefined> {
  if (model.tables.length === 0) return undefined
  const fixed = model.tables.flatMap((album) => {
    const contents = given?.get(nameOf(album))
    return contents ? [[album.id, packTable(contents.items, contents.size)] as const] : []
  })
  const files = filesOf(model).filter(({ album }) => !given?.has(nameOf(album)))
  for (const file of files) await file.load()
  return {
    current: () => new Map([...fixed, ...files.map(({ album, table }) => [album.id, table as Table] as const)]),
    refresh: async (scope) => void (await Promise.all(files.map((file) => file.refresh(scope)))),
  }
}
