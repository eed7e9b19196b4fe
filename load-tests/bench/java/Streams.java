import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Properties;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.processor.api.FixedKeyProcessor;
import org.apache.kafka.streams.processor.api.FixedKeyProcessorContext;
import org.apache.kafka.streams.processor.api.FixedKeyRecord;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;

/**
 * The policies of the Kafka rows, on Kafka Streams. Arguments: "count" or "filter", the input's topic and format, the
 * output's topic and format, and then settings of Kafka Streams as NAME=VALUE.
 */
public class Streams {
  public static void main(String[] args) {
    var builder = new StreamsBuilder();
    var sales = builder.stream(args[1], Consumed.with(Serdes.String(), serde(args[2])));
    var answers = args[0].equals("count") ? count(builder, sales) : filter(sales);
    answers.to(args[3], Produced.with(Serdes.String(), serde(args[4])));

    var settings = new Properties();
    for (int at = 5; at < args.length; at++) {
      String[] parts = args[at].split("=", 2);
      settings.put(parts[0], parts[1]);
    }
    var streams = new KafkaStreams(builder.build(), settings);
    streams.setStateListener((state, before) -> {
      if (state == KafkaStreams.State.ERROR) Runtime.getRuntime().halt(1);
    });
    Runtime.getRuntime().addShutdownHook(new Thread(() -> {
      streams.close();
      // The JVM would end with 143 after SIGTERM, which the benchmark takes for a crash.
      Runtime.getRuntime().halt(0);
    }));
    streams.start();
  }

  static KStream<String, Sale> filter(KStream<String, Sale> sales) {
    return sales.filter((key, sale) -> sale.amount >= 500).mapValues(sale -> new Sale.Priced(sale));
  }

  /**
   * The store is the one that the DSL's `count()` has: RocksDB with a changelog, behind the cache. The cache would also
   * drop most outputs of `count()`, so a processor forwards every update itself.
   */
  static KStream<String, Sale> count(StreamsBuilder builder, KStream<String, Sale> sales) {
    var rocksDb = Stores.persistentKeyValueStore("counts");
    builder.addStateStore(Stores.keyValueStoreBuilder(rocksDb, Serdes.String(), Serdes.Long()).withCachingEnabled());
    return sales.processValues(Counter::new, "counts");
  }

  static class Counter implements FixedKeyProcessor<String, Sale, Sale> {
    FixedKeyProcessorContext<String, Sale> context;
    KeyValueStore<String, Long> counts;

    @Override
    public void init(FixedKeyProcessorContext<String, Sale> context) {
      this.context = context;
      counts = context.getStateStore("counts");
    }

    @Override
    public void process(FixedKeyRecord<String, Sale> record) {
      Sale sale = record.value();
      Long before = counts.get(sale.branch);
      long count = before == null ? 1 : before + 1;
      counts.put(sale.branch, count);
      context.forward(record.withValue(new Sale.Counted(sale, count)));
    }
  }

  static Serde<Sale> serde(String name) {
    var format = ThreadLocal.withInitial(() -> Format.of(name));
    return Serdes.serdeFrom(
        (topic, sale) -> unchecked(() -> format.get().write(sale)),
        (topic, bytes) -> unchecked(() -> format.get().read(bytes)));
  }

  interface Conversion<T> {
    T run() throws IOException;
  }

  static <T> T unchecked(Conversion<T> conversion) {
    try {
      return conversion.run();
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }
}
