import java.io.*;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.*;
import java.util.concurrent.Callable;
import javax.mail.*;
import javax.mail.internet.*;
import javax.mail.search.*;
import javax.net.ssl.*;

/** Asks for an eEB and fetches the answer, as a practice system would. It prints what it sees. */
public class RoundTrip {
    static final Properties given = new Properties();
    static SSLSocketFactory trusting;

    public static void main(String[] args) throws Exception {
        try (Reader in = new FileReader("given.properties")) {
            given.load(in);
        }
        trusting = trustOnly("listener-ca.crt");
        // Both ways to TLS, and both kinds of name in the certificate.
        roundTrip("127.0.0.1", "");
        roundTrip("localhost", "s");
        try {
            connect("other.test", "imaps", "imaps");
        } catch (MessagingException refused) {
            System.out.println("another name: " + refused.getMessage());
        }
    }

    static void roundTrip(String host, String s) throws Exception {
        try (Store store = connect(host, "imap" + s, "imap" + s)) {
            Folder inbox = store.getFolder("INBOX");
            System.out.println("new before: " + inbox.hasNewMessages());
            send(host, "smtp" + s);
            await(inbox::hasNewMessages);

            inbox.open(Folder.READ_WRITE);
            System.out.println("new when open: " + inbox.hasNewMessages() + " " + inbox.getNewMessageCount());
            Message[] found = inbox.search(new AndTerm(new FlagTerm(new Flags(Flags.Flag.RECENT), true), new SubjectTerm("eEB g\u00fcltig")));
            describe("imap" + s, found);
            System.out.println("keywords: " + Arrays.toString(found[0].getFlags().getUserFlags()));
            inbox.close(false);
            System.out.println("new after: " + inbox.hasNewMessages());
        }
        for (String listener : List.of("pop3" + s, "pop3" + s + "_original")) {
            try (Store store = connect(host, "pop3" + s, listener)) {
                Folder inbox = store.getFolder("INBOX");
                inbox.open(Folder.READ_WRITE);
                describe(listener, inbox.getMessages());
                inbox.getMessage(1).setFlag(Flags.Flag.DELETED, true);
                inbox.close(true);
            }
        }
    }

    static void send(String host, String protocol) throws Exception {
        Session session = session(protocol);
        MimeMessage draft = new MimeMessage(session);
        draft.setFrom(given.getProperty("address"));
        draft.setRecipients(Message.RecipientType.TO, given.getProperty("requests"));
        draft.setSubject("eEB");
        draft.setText(given.getProperty("draft." + protocol), "UTF-8");
        try (Transport transport = session.getTransport(protocol)) {
            transport.connect(host, port(protocol), given.getProperty("smtpUser"), given.getProperty("password"));
            transport.sendMessage(draft, draft.getAllRecipients());
        }
    }

    /** Prints the verdict, and saves the whole mail and its signed attachment. */
    static void describe(String listener, Message[] mails) throws Exception {
        System.out.println(listener + ": " + mails.length + " " + Arrays.toString(mails[0].getHeader("X-EEB-Status")));
        try (OutputStream whole = new FileOutputStream(listener + ".eml"); OutputStream signed = new FileOutputStream(listener + ".p7s")) {
            saveSigned(mails[0], signed);
            mails[0].writeTo(whole);
        }
    }

    static void saveSigned(Part part, OutputStream out) throws Exception {
        if (part.isMimeType("multipart/*")) {
            Multipart parts = (Multipart) part.getContent();
            for (int i = 0; i < parts.getCount(); i++) {
                saveSigned(parts.getBodyPart(i), out);
            }
        } else if (String.valueOf(part.getFileName()).endsWith(".p7s")) {
            part.getInputStream().transferTo(out);
        }
    }

    static Store connect(String host, String protocol, String listener) throws Exception {
        Session session = session(protocol);
        // As at a client module, whose TOP gives the encrypted mail's header.
        session.getProperties().put("mail." + protocol + ".disabletop", String.valueOf(listener.endsWith("_original")));
        Store store = session.getStore(protocol);
        store.connect(host, port(listener), given.getProperty("pop3User"), given.getProperty("password"));
        return store;
    }

    static Session session(String protocol) {
        Properties settings = new Properties();
        String prefix = "mail." + protocol + ".";
        settings.put(prefix + "ssl.socketFactory", trusting);
        settings.put(prefix + "socketFactory.fallback", "false");
        settings.put(prefix + "ssl.checkserveridentity", "true");
        settings.put(prefix + "starttls.enable", String.valueOf(!protocol.endsWith("s")));
        settings.put(prefix + "starttls.required", String.valueOf(!protocol.endsWith("s")));
        settings.put(prefix + "localhost", "localhost");
        settings.put(prefix + "statuscachetimeout", "0"); // or hasNewMessages repeats itself for a second
        settings.put(prefix + "timeout", "120000");
        return Session.getInstance(settings);
    }

    static int port(String listener) {
        return Integer.parseInt(given.getProperty("port." + listener));
    }

    static SSLSocketFactory trustOnly(String certificateFile) throws Exception {
        KeyStore trusted = KeyStore.getInstance(KeyStore.getDefaultType());
        trusted.load(null, null);
        try (InputStream in = new FileInputStream(certificateFile)) {
            trusted.setCertificateEntry("proxy", CertificateFactory.getInstance("X.509").generateCertificate(in));
        }
        TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        trust.init(trusted);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(null, trust.getTrustManagers(), null);
        return context.getSocketFactory();
    }

    static void await(Callable<Boolean> done) throws Exception {
        for (int tries = 0; !done.call(); tries++) {
            if (tries == 1200) {
                throw new IllegalStateException("no new mail");
            }
            Thread.sleep(100);
        }
    }
}
