import java.nio.file.*;
import java.util.Set;
import org.apache.activemq.artemis.api.core.*;
import org.apache.activemq.artemis.core.config.impl.*;
import org.apache.activemq.artemis.core.security.Role;
import org.apache.activemq.artemis.core.server.*;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerPlugin;
import org.apache.activemq.artemis.core.settings.impl.*;
import org.apache.activemq.artemis.core.transaction.Transaction;
import org.apache.activemq.artemis.spi.core.security.ActiveMQJAASSecurityManager;
import org.apache.activemq.artemis.spi.core.security.jaas.InVMLoginModule;

/** A broker with a journal, for the user "ann". Its arguments are a folder, a port, and perhaps one for TLS. It ends with stdin. */
public class Artemis {
  public static void main(String[] args) throws Exception {
    var config = new ConfigurationImpl().setJournalType(JournalType.NIO).setJournalFileSize(1 << 20).setMaxDiskUsage(-1);
    config.setJMXManagementEnabled(false).setBrokerInstance(Path.of(args[0]).toFile());
    config.addAcceptorConfiguration("plain", "tcp://127.0.0.1:" + args[1]);
    if (args.length > 2)
      config.addAcceptorConfiguration("tls", "tcp://127.0.0.1:" + args[2]
          + "?sslEnabled=true;keyStorePassword=secret;keyStorePath=" + Path.of(args[0], "store.p12"));
    config.putSecurityRoles("#", Set.of(role(true)));
    config.putSecurityRoles("closed.#", Set.of(role(false)));
    config.registerBrokerPlugin(new ActiveMQServerPlugin() {
      @Override
      public void beforeSend(ServerSession session, Transaction tx, Message message, boolean direct, boolean noAutoCreate)
          throws ActiveMQException {
        if (message.getAddress().startsWith("forbidden.")) throw new ActiveMQSecurityException("not this one");
      }
    });
    config.addAddressSetting("small.#", new AddressSettings().setMaxSizeBytes(1).setAddressFullMessagePolicy(AddressFullMessagePolicy.FAIL));

    var users = new SecurityConfiguration();
    users.addUser("ann", "secret");
    users.addRole("ann", "all");
    var security = new ActiveMQJAASSecurityManager(InVMLoginModule.class.getName(), users);
    ActiveMQServers.newActiveMQServer(config, null, security).start();
    System.out.println("running");
    System.in.readAllBytes();
    Runtime.getRuntime().halt(0);
  }

  static Role role(boolean maySend) {
    return new Role("all", maySend, true, true, true, true, true, true, true, true, true, true, true);
  }
}
