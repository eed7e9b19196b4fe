import { distance } from 'fastest-levenshtein'

const MAX_LISTED = 8

/** The candidate that `name` is most likely a slip for, if any is near enough. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined
  let bestDistance = Math.max(2, Math.floor(name.length / 4)) + 1
  for (const candidate of candidates) {
    const edits = distance(name.toLowerCase(), candidate.toLowerCase())
    if (edits < bestDistance && edits < candidate.length) [best, bestDistance] = [candidate, edits]
  }
  return best
}

/** A hint for an unknown name: the likely one, or else what there is to choose from. */
export function suggest(name: string, candidates: Iterable<string>): string {
  const choices = [...new Set(candidates)]
  const likely = nearest(name, choices)
  if (likely !== undefined) return `did you mean "${likely}"?`
  if (choices.length === 0) return 'there are none to choose from'
  const more = choices.length > MAX_LISTED ? ` and ${choices.length - MAX_LISTED} more` : ''
  return `choose from ${choices.slice(0, MAX_LISTED).join(', ')}${more}`
}
