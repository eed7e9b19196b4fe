import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;

/** How sales lie in Kafka records. An instance serves one thread. */
interface Format {
  Sale read(byte[] bytes) throws IOException;

  byte[] write(Sale sale) throws IOException;

  byte[] toJson(byte[] bytes) throws IOException;

  /** Takes "JSON", or the file of an Avro schema. */
  static Format of(String name) {
    try {
      return name.equals("JSON") ? new Json() : new Avro(new Schema.Parser().parse(new File(name)));
    } catch (IOException error) {
      throw new IllegalArgumentException(error);
    }
  }

  class Json implements Format {
    static final ObjectMapper MAPPER = new ObjectMapper();
    static final ObjectReader SALES = MAPPER.readerFor(Sale.class);

    public Sale read(byte[] bytes) throws IOException {
      return SALES.readValue(bytes);
    }

    public byte[] write(Sale sale) throws IOException {
      return MAPPER.writeValueAsBytes(sale);
    }

    public byte[] toJson(byte[] bytes) {
      return bytes;
    }
  }

  /** Bare Avro, with no registry. It reuses its buffers, as a tuned application would. */
  class Avro implements Format {
    final GenericDatumReader<GenericRecord> reader;
    final GenericDatumWriter<GenericRecord> writer;
    final GenericRecord record;
    final ByteArrayOutputStream buffer = new ByteArrayOutputStream();
    BinaryDecoder decoder;
    BinaryEncoder encoder;

    Avro(Schema schema) {
      reader = new GenericDatumReader<>(schema, schema, new GenericData().setFastReaderEnabled(true));
      writer = new GenericDatumWriter<>(schema);
      record = new GenericData.Record(schema);
    }

    GenericRecord decode(byte[] bytes) throws IOException {
      decoder = DecoderFactory.get().binaryDecoder(bytes, decoder);
      return reader.read(record, decoder);
    }

    public Sale read(byte[] bytes) throws IOException {
      var fields = decode(bytes);
      var sale = new Sale();
      sale.id = (Long) fields.get(0);
      sale.branch = fields.get(1).toString();
      sale.item = fields.get(2).toString();
      sale.amount = (Double) fields.get(3);
      return sale;
    }

    public byte[] write(Sale sale) throws IOException {
      record.put(0, sale.id);
      record.put(1, sale.branch);
      record.put(2, sale.item);
      record.put(3, sale.amount);
      if (sale instanceof Sale.Counted counted) record.put(4, counted.count);
      buffer.reset();
      encoder = EncoderFactory.get().binaryEncoder(buffer, encoder);
      writer.write(record, encoder);
      encoder.flush();
      return buffer.toByteArray();
    }

    public byte[] toJson(byte[] bytes) throws IOException {
      return decode(bytes).toString().getBytes(UTF_8);
    }
  }
}
