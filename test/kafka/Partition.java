import java.util.Base64;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;

/** Prints the partition of each key. The arguments are the number of partitions, and the keys in Base64. */
class Partition {
  public static void main(String[] args) {
    for (int i = 1; i < args.length; i++) {
      System.out.println(BuiltInPartitioner.partitionForKey(Base64.getDecoder().decode(args[i]), Integer.parseInt(args[0])));
    }
  }
}
