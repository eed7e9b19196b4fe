export type Keys = ReturnType<typeof keysOf>

/** The names of a namespace's keys. `docs/reference/stored-format.md` says what they hold. */
export function keysOf(namespace: string) {
  // The braces give all of a namespace's keys one slot in a cluster, so one script can use them all.
  const key = (name: string): string => `pdpa:{${namespace}}:${name}`
  const fixed = {
    meta: key('meta'),
    versions: key('album-versions'),
    schemas: key('album-schemas'),
    ttls: key('album-ttls'),
    epochs: key('lane-epochs'),
    offsets: key('lane-offsets'),
    leases: key('lane-leases'),
    trims: key('lane-trims'),
    notes: key('lane-notes'),
    entries: key('outbox-entries'),
    lockRequests: key('lock-requests'),
    lockClaims: key('lock-claims'),
    schemaRequests: key('schema-requests'),
    schemaClaims: key('schema-claims'),
    backup: key('backup'),
    savedItems: key('backup-items'),
    deadLetters: key('dead-letters'),
  }
  const named = (kind: string) => (name: string) => key(`${kind}:${name}`)
  const byName = {
    items: named('items'),
    ages: named('ages'),
    outbox: named('outbox'),
    operation: named('operation'),
  }
  return {
    ...fixed,
    ...byName,
    /** The first keys of a script that includes `items.lua`. */
    forItems: [fixed.meta, fixed.versions, fixed.ttls, fixed.backup, fixed.savedItems],
    forLane: (name: string) => [
      fixed.epochs,
      fixed.offsets,
      fixed.leases,
      fixed.trims,
      byName.outbox(name),
      fixed.entries,
    ],
    oneOfEach: [...Object.values(fixed), ...Object.values(byName).map((keyFor) => keyFor('any'))],
  }
}
