# yaml-language-server: $schema=../../schemas/config.schema.json
# With `npm run services` for a Kafka: pdpa run -c config.yaml. Senders key their records by order.
policy: policy.yaml
parameters: { payWithin: "${PAY_WITHIN:-30m}" }
inputs:
  orders:
    kafka: { brokers: "${BROKERS:-127.0.0.1:19092}", topic: "${ORDERS:-orders}", group: "${GROUP:-tracker}" }
    format: cloudevents
    event: { map: { order.placed: Placed, order.paid: Paid }, else: skip }
outputs:
  outcomes:
    kafka: { brokers: "${BROKERS:-127.0.0.1:19092}", topic: "${OUTCOMES:-outcomes}", key: order }
    format: cloudevents
    cloudevents: { subject: order, types: { Confirmed: order.confirmed, Expired: order.expired, Refund: order.refund } }
runtime: { albums: { Orders: { ttlMs: 2592000000 } } } # An order is forgotten 30 days after its last event.
