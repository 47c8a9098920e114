import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;

/** Arguments: a JDBC URL, a statement with two parameters, and the query. Prints the columns, then the rows. */
public class Search {
    // The driver switches to a named statement with binary results on the fifth run.
    static final int RUNS = 7;

    public static void main(String[] arguments) throws Exception {
        try (Connection connection = DriverManager.getConnection(arguments[0])) {
            connection.setAutoCommit(false);
            connection.setReadOnly(true);
            PreparedStatement statement = connection.prepareStatement(arguments[1]);
            ResultSetMetaData columns = statement.getMetaData();
            for (int column = 1; column <= columns.getColumnCount(); column++) {
                System.out.println("column\t" + columns.getColumnName(column) + "\t" + columns.getColumnTypeName(column));
            }
            statement.setString(1, arguments[2]);
            statement.setInt(2, 2);
            statement.setFetchSize(3);
            for (int run = 0; run < RUNS; run++) {
                try (ResultSet rows = statement.executeQuery()) {
                    while (rows.next()) {
                        System.out.printf("row\t%d\t%d\t%s\t%s%n", rows.getInt("rank"), rows.getInt("position"),
                                rows.getString("snippet"), rows.getString("read_only"));
                    }
                }
            }
        }
    }
}
