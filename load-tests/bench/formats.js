// How a workload's outputs lie in Kafka records. Those of a copy are the sales themselves.
import avro from 'avsc'

const SALE = Object.entries({ id: 'long', time: 'long', branch: 'string', item: 'string', amount: 'double' })

export const FORMATS = {
  JSON: () => ({
    protocol: { eventProtocol: 'JSON' },
    encode: (event) => Buffer.from(JSON.stringify(event)),
    decode: (bytes) => JSON.parse(bytes.toString()),
  }),

  Avro({ adds }) {
    const fields = SALE.map(([name, type]) => ({ name, type })).concat(adds ?? [])
    const schema = { type: 'record', name: adds ? 'Answer' : 'Sale', fields }
    const type = avro.Type.forSchema(schema)
    return {
      protocol: { eventProtocol: 'AVRO', parameters: { schema } },
      encode: (event) => type.toBuffer(event),
      decode: (bytes) => type.fromBuffer(bytes),
    }
  },
}
