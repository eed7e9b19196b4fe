// Reads a schema, and prints a container file for each codec, in base64. Each has five records, in blocks of two.
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.*;
import org.apache.avro.Schema;
import org.apache.avro.file.*;
import org.apache.avro.generic.*;

public class Containers {
  public static void main(String[] arguments) throws Exception {
    var schema = new Schema.Parser().parse(System.in);
    var files = new LinkedHashMap<String, byte[]>();
    for (var codec : List.of("null", "deflate", "snappy", "zstandard", "bzip2")) {
      var bytes = new ByteArrayOutputStream();
      try (var writer = new DataFileWriter<>(new GenericDatumWriter<>(schema))) {
        writer.setCodec(CodecFactory.fromString(codec)).create(schema, bytes, "sixteen bytes ..".getBytes());
        for (int number = 1; number <= 5; number++) {
          var price = ByteBuffer.wrap(new byte[] {(byte) number});
          writer.append(new GenericRecordBuilder(schema).set("item", "item " + number).set("price", price).build());
          if (number % 2 == 0) writer.sync();
        }
      }
      files.put(codec, bytes.toByteArray());
    }
    new ObjectMapper().writeValue(System.out, files);
  }
}
