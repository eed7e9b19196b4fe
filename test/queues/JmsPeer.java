import jakarta.jms.*;
import org.apache.activemq.artemis.jms.client.ActiveMQConnectionFactory;

/** An application on Artemis's own protocol. It sends its last argument in each kind of message, and prints the two answers. */
public class JmsPeer {
  public static void main(String[] args) throws Exception {
    try (var factory = new ActiveMQConnectionFactory(args[0]); var jms = factory.createContext("ann", "secret")) {
      var answers = jms.createConsumer(jms.createTopic("jms/topic/apexOut"));
      var topic = jms.createTopic("jms/topic/apexIn");
      jms.createProducer()
          .send(topic, (java.io.Serializable) args[1])
          .send(topic, java.util.Map.of("event", args[1]))
          .send(topic, args[1].getBytes("UTF-8"))
          .setProperty("traceparent", "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01")
          .send(topic, args[1]);
      for (int count = 0; count < 2; count++) {
        var answer = (TextMessage) answers.receive(100_000);
        System.out.println(answer.getStringProperty("traceparent") + " " + answer.getText());
      }
    }
  }
}
