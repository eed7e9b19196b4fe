// Reads pairs of a schema and its values as text, and prints the bytes that Java's conversions write for each value.
import com.fasterxml.jackson.databind.*;
import java.io.ByteArrayOutputStream;
import java.math.BigDecimal;
import java.time.*;
import java.util.*;
import org.apache.avro.*;
import org.apache.avro.data.TimeConversions.*;
import org.apache.avro.generic.*;
import org.apache.avro.io.*;
import org.apache.avro.util.TimePeriod;

public class LogicalTypes {
  public static void main(String[] arguments) throws Exception {
    var data = new GenericData();
    List.<Conversion<?>>of(
            new Conversions.DecimalConversion(), new Conversions.BigDecimalConversion(),
            new Conversions.UUIDConversion(), new Conversions.DurationConversion(),
            new DateConversion(), new TimeMillisConversion(), new TimeMicrosConversion(),
            new TimestampMillisConversion(), new TimestampMicrosConversion(), new TimestampNanosConversion(),
            new LocalTimestampMillisConversion(), new LocalTimestampMicrosConversion(),
            new LocalTimestampNanosConversion())
        .forEach(data::addLogicalTypeConversion);
    var json = new ObjectMapper();
    var answers = new ArrayList<Map<String, String>>();
    for (JsonNode pair : json.readTree(System.in)) {
      var schema = new Schema.Parser().parse(pair.get(0).toString());
      var written = new LinkedHashMap<String, String>();
      for (JsonNode text : pair.get(1)) {
        var bytes = new ByteArrayOutputStream();
        var value = parse(schema.getLogicalType().getName(), text.asText());
        new GenericDatumWriter<>(schema, data).write(value, EncoderFactory.get().directBinaryEncoder(bytes, null));
        written.put(text.asText(), HexFormat.of().formatHex(bytes.toByteArray()));
      }
      answers.add(written);
    }
    json.writeValue(System.out, answers);
  }

  static Object parse(String type, String text) {
    if (type.endsWith("decimal")) return new BigDecimal(text);
    if (type.equals("uuid")) return UUID.fromString(text);
    if (type.equals("date")) return LocalDate.parse(text);
    if (type.startsWith("time-")) return LocalTime.parse(text);
    if (type.startsWith("timestamp-")) return Instant.parse(text);
    if (type.startsWith("local-")) return LocalDateTime.parse(text);
    var parts = text.split("T");
    var period = Period.parse(parts[0]);
    return TimePeriod.of(period.toTotalMonths(), period.getDays(), Duration.parse("PT" + parts[1]).toMillis());
  }
}
