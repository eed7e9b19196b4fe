/** True if the error, or one that caused it, is one of these of Kafka's. */
export function hasType(error: unknown, types: readonly string[]): boolean {
  return (
    error instanceof Error && (('type' in error && types.includes(String(error.type))) || hasType(error.cause, types))
  )
}
