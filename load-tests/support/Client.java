import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * Kafka's own client, which has nothing in common with the workers' drivers. Arguments: the broker, a topic to write,
 * and topics to read. It sends each line of its input, "partition TAB value", exactly once and keyed by its partition.
 * When the input ends, it prints each committed record as "topic TAB partition TAB pdpa-id TAB value".
 */
public class Client {
  public static void main(String[] args) throws Exception {
    write(args[0], args[1]);
    var out = new PrintWriter(System.out, false, UTF_8);
    for (String topic : List.of(args).subList(2, args.length)) read(args[0], topic, out);
    out.flush();
  }

  static void write(String broker, String topic) throws Exception {
    Map<String, Object> config = Map.of(
        "bootstrap.servers", broker, "enable.idempotence", true, "linger.ms", 20, "batch.size", 200_000,
        "delivery.timeout.ms", 600_000, "max.block.ms", 600_000,
        // If a new partition refuses the first request and takes the second, the first is out of sequence for ever.
        "max.in.flight.requests.per.connection", 1);
    var lines = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    try (var producer = new KafkaProducer<>(config, new StringSerializer(), new StringSerializer())) {
      for (String line; (line = lines.readLine()) != null; ) {
        String[] parts = line.split("\t", 2);
        producer.send(new ProducerRecord<>(topic, Integer.valueOf(parts[0]), parts[0], parts[1]), (sent, error) -> {
          if (error == null) return;
          error.printStackTrace();
          Runtime.getRuntime().halt(1);
        });
      }
    }
  }

  static void read(String broker, String topic, PrintWriter out) {
    try (var all = consumer(broker, "read_uncommitted"); var committed = consumer(broker, "read_committed")) {
      var partitions = all.partitionsFor(topic).stream().map(at -> new TopicPartition(topic, at.partition())).toList();
      // The end that a reader of committed records is told of would hide whatever lies behind an open transaction.
      var ends = all.endOffsets(partitions);
      committed.assign(partitions);
      committed.seekToBeginning(partitions);
      while (partitions.stream().anyMatch(at -> committed.position(at) < ends.get(at))) {
        for (var record : committed.poll(Duration.ofMillis(100))) {
          var header = record.headers().lastHeader("pdpa-id");
          String id = header == null ? "" : new String(header.value(), UTF_8);
          out.println(String.join("\t", topic, String.valueOf(record.partition()), id, record.value()));
        }
      }
    }
  }

  static KafkaConsumer<String, String> consumer(String broker, String isolation) {
    Map<String, Object> config = Map.of(
        "bootstrap.servers", broker, "isolation.level", isolation, "max.poll.records", 10_000, "fetch.max.wait.ms", 50);
    return new KafkaConsumer<>(config, new StringDeserializer(), new StringDeserializer());
  }
}
