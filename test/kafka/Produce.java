import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Sends numbered events with Java's own client, in each compression. Arguments: broker, topic, count, codecs. */
public class Produce {
  public static void main(String[] args) {
    for (String codec : args[3].split(",")) {
      // Batches this long span several of a codec's blocks.
      Map<String, Object> config = Map.of(
          "bootstrap.servers", args[0], "compression.type", codec, "linger.ms", 5000, "batch.size", 500_000);
      try (var producer = new KafkaProducer<>(config, new StringSerializer(), new StringSerializer())) {
        for (int n = 0; n < Integer.parseInt(args[2]); n++) {
          producer.send(new ProducerRecord<>(args[1], "{\"name\":\"In\",\"key\":\"" + codec + " \u00e9\",\"n\":" + n + "}"));
        }
      }
    }
  }
}
