import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.OutputStream;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.util.*;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.internals.*;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.compress.Compression;
import org.apache.kafka.common.compress.Lz4BlockOutputStream;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.apache.kafka.common.message.FetchResponseData;
import org.apache.kafka.common.message.FetchResponseData.AbortedTransaction;
import org.apache.kafka.common.record.*;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.utils.BufferSupplier;
import org.apache.kafka.common.utils.LogContext;
import org.apache.kafka.common.utils.Utils;

/**
 * Kafka's own code for record batches. Its input is JSON: a number of `seeds`, and `batches` that another has written.
 * It prints `fetches`, one for each seed, with what Kafka's consumer makes of them, and `batches`, as it reads them.
 */
class RecordBatches {
  static final List<String> CODECS = List.of("none", "gzip", "snappy", "lz4", "zstd");
  static final List<String> HEADERS = List.of("a", "a", "", "\u043a\u043b\u044e\u0447", "traceparent", "__proto__");
  static final long NOW = 1_700_000_000_000L;

  public static void main(String[] args) throws Exception {
    var json = new ObjectMapper();
    var input = json.readTree(System.in);
    List<Object> fetches = new ArrayList<>(), batches = new ArrayList<>();
    for (int seed = 0; seed < input.get("seeds").asInt(); seed++) fetches.add(new RecordBatches(seed).fetch());
    for (var batch : input.get("batches")) batches.add(read(batch.get("bytes").binaryValue(), batch.get("partitions").asInt()));
    json.writeValue(System.out, Map.of("fetches", fetches, "batches", batches));
  }

  /** Throws on a wrong checksum, length or count. */
  static Object read(byte[] bytes, int partitions) {
    var batch = MemoryRecords.readableRecords(ByteBuffer.wrap(bytes)).batches().iterator().next();
    batch.ensureValid();
    List<Object> records = new ArrayList<>();
    var partitionsOfKeys = new TreeSet<Integer>();
    for (var record : batch) {
      byte[] key = Utils.toNullableArray(record.key());
      records.add(row(record.offset(), record.timestamp(), key, Utils.toNullableArray(record.value()), record.headers()));
      if (key != null) partitionsOfKeys.add(BuiltInPartitioner.partitionForKey(key, partitions));
    }
    var producer = Map.of("id", "" + batch.producerId(), "epoch", batch.producerEpoch(),
        "firstSequence", batch.baseSequence(), "transactional", batch.isTransactional());
    return Map.of("records", records, "partitionsOfKeys", partitionsOfKeys, "producer", producer, "size", batch.sizeInBytes(),
        "codec", batch.compressionType().id, "lastOffset", batch.lastOffset(), "maxTimestamp", batch.maxTimestamp());
  }

  static Object row(long offset, long timestamp, byte[] key, byte[] value, Header[] headers) {
    var pairs = Arrays.stream(headers).map(header -> Arrays.asList(header.key(), header.value())).toList();
    return Arrays.asList(offset, timestamp, key, value, pairs);
  }

  final SplittableRandom random;
  final int seed;
  final ByteBuffer log = ByteBuffer.allocate(1 << 21);
  /** By producer: where its open transaction began. */
  final Map<Long, Long> open = new TreeMap<>();
  /** Each with the offset of its marker. */
  final Map<AbortedTransaction, Long> aborted = new LinkedHashMap<>();
  long next;

  RecordBatches(int seed) {
    this.seed = seed;
    random = new SplittableRandom(seed);
    next = pick(List.of(0L, 1000L, (1L << 31) - 9, (1L << 32) - 9, 1L << 45));
  }

  /** Writes a log, and answers a fetch from somewhere in it as a broker would. */
  Object fetch() throws Exception {
    long first = next;
    // One log in five was begun before Kafka 0.11.
    if (seed % 5 == 0) for (int left = 1 + random.nextInt(4); left > 0; left--) appendOlder((byte) random.nextInt(2));
    for (int left = 1 + random.nextInt(14); left > 0; left--) append();
    for (long producer : List.copyOf(open.keySet())) end(producer);

    long from = oneIn(3) ? first : random.nextLong(first, next);
    int start = 0, firstSize = 0;
    for (var batch : MemoryRecords.readableRecords(log.flip()).batches()) {
      firstSize = batch.sizeInBytes();
      if (batch.lastOffset() >= from) break;
      start += firstSize;
    }
    int end = oneIn(2) ? log.limit() : random.nextInt(start + firstSize, log.limit() + 1);
    byte[] bytes = Arrays.copyOfRange(log.array(), start, end);
    var listed = aborted.keySet().stream().filter(one -> aborted.get(one) >= from).toList();
    var pairs = listed.stream().map(one -> List.of("" + one.producerId(), "" + one.firstOffset())).toList();
    var result = new HashMap<String, Object>(Map.of("bytes", bytes, "from", from, "aborted", pairs));
    result.putAll(consume(bytes, from, listed));
    return result;
  }

  /** The class in which Kafka's consumer reads a fetch is public, but its methods are not. */
  static Map<String, Object> consume(byte[] bytes, long from, List<AbortedTransaction> aborted) throws Exception {
    var at = new TopicPartition("topic", 0);
    var data = new FetchResponseData.PartitionData().setAbortedTransactions(aborted)
        .setRecords(MemoryRecords.readableRecords(ByteBuffer.wrap(bytes)));
    // While it waits for a second partition, it reports to nobody.
    var aggregator = Class.forName(CompletedFetch.class.getPackageName() + ".FetchMetricsAggregator");
    var metrics = create(aggregator, null, Set.of(at, new TopicPartition("topic", 1)));
    var subscriptions = new SubscriptionState(new LogContext(), AutoOffsetResetStrategy.NONE);
    var fetch = create(CompletedFetch.class, org.slf4j.helpers.NOPLogger.NOP_LOGGER, subscriptions,
        BufferSupplier.NO_CACHING, at, data, metrics, from);
    var config = new FetchConfig(1, 1, 1, 1, 1, true, "", IsolationLevel.READ_COMMITTED);
    var asBytes = new Deserializers<>(new ByteArrayDeserializer(), new ByteArrayDeserializer(), null);
    List<Object> rows = new ArrayList<>();
    for (var each : (List<?>) call(fetch, "fetchRecords", config, asBytes, Integer.MAX_VALUE)) {
      var one = (ConsumerRecord<?, ?>) each;
      rows.add(row(one.offset(), one.timestamp(), (byte[]) one.key(), (byte[]) one.value(), one.headers().toArray()));
    }
    return Map.of("records", rows, "next", call(fetch, "nextFetchOffset"));
  }

  static Object create(Class<?> type, Object... args) throws Exception {
    var constructor = type.getDeclaredConstructors()[0];
    constructor.setAccessible(true);
    return constructor.newInstance(args);
  }

  static Object call(Object target, String name, Object... args) throws Exception {
    var method = Arrays.stream(target.getClass().getDeclaredMethods()).filter(one -> one.getName().equals(name)).findAny().get();
    method.setAccessible(true);
    return method.invoke(target, args);
  }

  void append() {
    long producer = pick(List.of(-1L, -1L, 0L, 7L, Long.MAX_VALUE - 1, Long.MAX_VALUE));
    boolean inTransaction = producer >= 0 && (open.containsKey(producer) || !oneIn(5));
    if (open.containsKey(producer) && oneIn(2)) {
      end(producer);
      return;
    }
    next += gap();
    if (inTransaction) open.putIfAbsent(producer, next);
    var time = oneIn(4) ? TimestampType.LOG_APPEND_TIME : TimestampType.CREATE_TIME;
    if (oneIn(8)) {
      // Compaction leaves this of a batch whose records have all gone.
      long last = next + random.nextInt(3);
      DefaultRecordBatch.writeEmptyHeader(log, (byte) 2, producer, (short) 0, 0, next, last, 0, time, NOW, inTransaction, false);
      next = last + 1;
      return;
    }
    var builder = MemoryRecords.builder(ByteBuffer.allocate(256), (byte) 2, compression(), time, next,
        NOW, producer, (short) 0, 0, inTransaction, 0);
    for (int left = oneIn(30) ? 150 : 1 + random.nextInt(5); left > 0; left--) {
      next += gap();
      var headers = new Header[oneIn(2) ? 0 : random.nextInt(4)];
      Arrays.setAll(headers, index -> new RecordHeader(pick(HEADERS), bytes()));
      builder.appendWithOffset(next++, timestamp(), bytes(), oneIn(300) ? large() : bytes(), headers);
    }
    next += gap();
    builder.overrideLastOffset(next - 1);
    log.put(builder.build().buffer());
  }

  /** Java's producer leaves out the checksums of lz4's blocks, which other clients may write. */
  Compression compression() {
    var usual = Compression.of(pick(CODECS)).build();
    if (usual.type() != CompressionType.LZ4 || oneIn(2)) return usual;
    InvocationHandler withChecksums = (proxy, method, args) -> method.getName().equals("wrapForOutput")
        ? new Lz4BlockOutputStream((OutputStream) args[0], Lz4BlockOutputStream.BLOCKSIZE_64KB, usual.type().defaultLevel(), true, false)
        : method.invoke(usual, args);
    return (Compression) Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] {Compression.class}, withChecksums);
  }

  void appendOlder(byte magic) {
    var time = magic == 0 ? TimestampType.NO_TIMESTAMP_TYPE : oneIn(3) ? TimestampType.LOG_APPEND_TIME : TimestampType.CREATE_TIME;
    var builder = MemoryRecords.builder(ByteBuffer.allocate(256), magic, Compression.of(pick(CODECS.subList(0, 4))).build(), time, next, NOW);
    for (int left = 1 + random.nextInt(4); left > 0; left--) {
      next += gap();
      builder.appendWithOffset(next++, timestamp(), bytes(), bytes());
    }
    log.put(builder.build().buffer());
  }

  void end(long producer) {
    var type = oneIn(2) ? ControlRecordType.ABORT : ControlRecordType.COMMIT;
    long first = open.remove(producer);
    if (type == ControlRecordType.ABORT) aborted.put(new AbortedTransaction().setProducerId(producer).setFirstOffset(first), next);
    log.put(MemoryRecords.withEndTransactionMarker(next++, NOW, 0, producer, (short) 0, new EndTransactionMarker(type, 0)).buffer());
  }

  /** The offsets of records that compaction has removed. */
  int gap() {
    return oneIn(5) ? pick(List.of(1, 2, 70)) : 0;
  }

  long timestamp() {
    return oneIn(10) ? pick(List.of(-1L, 0L, 4 * NOW)) : NOW + random.nextInt(-10_000, 10_000);
  }

  byte[] bytes() {
    return switch (random.nextInt(6)) {
      case 0 -> null;
      case 1 -> new byte[0];
      case 2 -> noise(random.nextInt(140));
      case 3 -> "Z\u00fcrich \ufffd \u65e5".repeat(random.nextInt(3)).getBytes(UTF_8);
      default -> ("{\"n\":" + random.nextInt() + "}").getBytes(UTF_8);
    };
  }

  /** It spans several of a codec's blocks, of which some cannot be compressed. */
  byte[] large() {
    return Arrays.copyOf(noise(pick(List.of(10, 70_000))), 140_000);
  }

  byte[] noise(int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }

  boolean oneIn(int count) {
    return random.nextInt(count) == 0;
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
