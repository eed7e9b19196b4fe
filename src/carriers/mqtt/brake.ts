// While a full inbox holds the broker back, the broker's answers wait behind its messages. To time them out would drop a
// sound connection, and run again what was not yet acknowledged.
import type { MqttClient } from 'mqtt'

export interface Brake {
  /** Resolves when it is first applied. */
  readonly applied: Promise<void>
  /** Resolves with `room`. */
  applyUntil(room: Promise<void>): Promise<void>
}

export function createBrake(client: MqttClient): Brake {
  let [isApplied, wasApplied] = [false, false]
  let onApplied: () => void
  const timeOut = client.onKeepaliveTimeout.bind(client)
  client.onKeepaliveTimeout = () => {
    if (!wasApplied) return timeOut()
    wasApplied = isApplied
    client.sendPing()
    client.reschedulePing(true)
  }
  return {
    applied: new Promise((resolve) => (onApplied = resolve)),
    async applyUntil(room) {
      isApplied = true
      wasApplied = true
      onApplied()
      await room
      isApplied = false
    },
  }
}
