import static java.lang.Integer.parseInt;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** Writes the contestants' inputs and reads their outputs, with Kafka's own client. Arguments: a method, and its own. */
public class Topics {
  static final Duration POLL = Duration.ofMillis(100);

  public static void main(String[] args) throws Exception {
    switch (args[0]) {
      case "fill" -> fill(args[1], args[2], Format.of(args[3]), args[4], parseInt(args[5]), parseInt(args[6]));
      case "dump" -> dump(args[1], args[2], Format.of(args[3]), args[4]);
      case "pace" -> pace(args[1], args[2], args[3], parseInt(args[4]), parseInt(args[5]), parseInt(args[6]), args[7]);
      default -> throw new IllegalArgumentException(args[0]);
    }
  }

  static void fill(String broker, String topic, Format format, String compression, int keys, int events)
      throws IOException {
    try (var producer = producer(broker, compression)) {
      for (int id = 0; id < events; id++) send(producer, topic, format, Sale.numbered(id, keys));
    }
  }

  /** Writes each committed record to the file, as the JSON line `[partition, key, value]`. */
  static void dump(String broker, String topic, Format format, String file) throws IOException {
    try (var consumer = consumer(broker, topic); var out = new BufferedOutputStream(new FileOutputStream(file), 1 << 16)) {
      var ends = consumer.endOffsets(consumer.assignment());
      while (ends.keySet().stream().anyMatch(partition -> consumer.position(partition) < ends.get(partition))) {
        for (var record : consumer.poll(POLL)) {
          out.write(("[" + record.partition() + ",\"" + record.key() + "\",").getBytes(UTF_8));
          out.write(format.toJson(record.value()));
          out.write(']');
          out.write('\n');
        }
      }
    }
  }

  /**
   * Sends sales at a steady rate, and writes the 99th percentile of their latencies to the file, in milliseconds. The
   * first sale of each key only shows that the contestant has started, and two thirds of the rest warm it up.
   * A latency counts from when the sale was due, so that a producer that is held up hides nothing.
   */
  static void pace(String broker, String input, String output, int keys, int events, int perSecond, String file)
      throws Exception {
    var format = Format.of("JSON");
    var arrivals = new long[events];
    try (var producer = producer(broker, "none"); var consumer = consumer(broker, output)) {
      for (int id = 0; id < keys; id++) send(producer, input, format, Sale.numbered(id, keys));
      receive(consumer, keys, arrivals);

      long gap = 1_000_000_000L / perSecond;
      long origin = System.nanoTime() - keys * gap;
      var sending = new FutureTask<Void>(() -> {
        for (int id = keys; id < events; id++) {
          while (System.nanoTime() < origin + id * gap) LockSupport.parkNanos(1_000_000);
          send(producer, input, format, Sale.numbered(id, keys));
        }
        return null;
      });
      new Thread(sending).start();
      receive(consumer, events - keys, arrivals);
      sending.get();

      int warm = keys + (events - keys) / 3 * 2;
      var latencies = new long[events - warm];
      Arrays.setAll(latencies, at -> arrivals[warm + at] - (origin + (warm + at) * gap));
      Arrays.sort(latencies);
      Files.writeString(Path.of(file), String.valueOf(latencies[(int) (latencies.length * 0.99)] / 1e6));
    }
  }

  static void receive(KafkaConsumer<String, byte[]> consumer, int count, long[] arrivals) throws IOException {
    while (count > 0) {
      var records = consumer.poll(POLL);
      long now = System.nanoTime();
      for (var record : records) arrivals[Format.Json.MAPPER.readTree(record.value()).get("id").asInt()] = now;
      count -= records.count();
    }
  }

  static void send(KafkaProducer<String, byte[]> producer, String topic, Format format, Sale sale) throws IOException {
    producer.send(new ProducerRecord<>(topic, sale.branch, format.write(sale)), (sent, error) -> {
      if (error == null) return;
      error.printStackTrace();
      Runtime.getRuntime().halt(1);
    });
  }

  static KafkaProducer<String, byte[]> producer(String broker, String compression) {
    Map<String, Object> config = Map.of("bootstrap.servers", broker, "compression.type", compression);
    return new KafkaProducer<>(config, new StringSerializer(), new ByteArraySerializer());
  }

  static KafkaConsumer<String, byte[]> consumer(String broker, String topic) {
    Map<String, Object> config = Map.of(
        "bootstrap.servers", broker, "isolation.level", "read_committed", "auto.offset.reset", "earliest",
        "max.poll.records", 10_000);
    var consumer = new KafkaConsumer<>(config, new StringDeserializer(), new ByteArrayDeserializer());
    consumer.assign(consumer.partitionsFor(topic).stream().map(at -> new TopicPartition(topic, at.partition())).toList());
    return consumer;
  }
}
