// Avro's names cannot hold ".", "-" or ":", so APEX spells them out in schemas and logic. Events have the real thing.

export function escapeName(name: string): string {
  if (!/[.:-]/.test(name)) return name
  return name.replaceAll('.', '_DoT_').replaceAll('-', '_DasH_').replaceAll(':', '_ColoN_')
}

export function restoreName(name: string): string {
  if (!name.includes('_')) return name
  return name.replaceAll('_DoT_', '.').replaceAll('_DasH_', '-').replaceAll('_ColoN_', ':')
}
