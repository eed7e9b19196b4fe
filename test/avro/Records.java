import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.HexFormat;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.Encoder;
import org.apache.avro.io.EncoderFactory;

/** Takes [{schema, json, ours}] on stdin. Fails unless our bytes are that value, and gives Java's own for it. */
public class Records {
  public static void main(String[] args) throws IOException {
    ObjectMapper mapper = new ObjectMapper();
    ArrayNode answers = mapper.createArrayNode();
    for (JsonNode sample : mapper.readTree(System.in)) {
      Schema schema = new Schema.Parser().parse(sample.get("schema").toString());
      GenericDatumReader<Object> reader = new GenericDatumReader<>(schema);
      Object value = reader.read(null, DecoderFactory.get().jsonDecoder(schema, sample.get("json").asText()));

      String ours = sample.get("ours").asText();
      BinaryDecoder decoder = DecoderFactory.get().binaryDecoder(HexFormat.of().parseHex(ours), null);
      Object read = reader.read(null, decoder);
      if (!decoder.isEnd() || !write(schema, read, false).equals(write(schema, value, false))) {
        throw new AssertionError("our bytes hold " + read + ", not " + value);
      }
      answers.addObject()
          .put("accepted", ours)
          .put("written", write(schema, value, false))
          .put("writtenInBlocks", write(schema, value, true));
    }
    System.out.print(answers);
  }

  static String write(Schema schema, Object value, boolean inBlocks) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    EncoderFactory factory = new EncoderFactory().configureBlockSize(64);
    Encoder encoder = inBlocks ? factory.blockingBinaryEncoder(bytes, null) : factory.binaryEncoder(bytes, null);
    new GenericDatumWriter<>(schema).write(value, encoder);
    encoder.flush();
    return HexFormat.of().formatHex(bytes.toByteArray());
  }
}
