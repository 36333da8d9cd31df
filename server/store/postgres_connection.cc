#include "server/store/postgres_connection.h"

#include <endian.h>

#include <cstdint>
#include <variant>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "core/data/status_macros.h"

namespace retrodp {
namespace {

// Types' numbers, which are fixed in pg_type.
constexpr Oid kByteaOid = 17;
constexpr Oid kInt8Oid = 20;
constexpr Oid kInt2Oid = 21;
constexpr Oid kInt4Oid = 23;
constexpr Oid kTextOid = 25;

constexpr int kBinaryFormat = 1;
// PostgreSQL drops a client that sends a message of a gibibyte.
constexpr size_t kMaxStatementBytes = 1'000'000'000;
// libpq sends a statement that is shorter than this in one piece.
constexpr size_t kOnePieceBytes = 4096;

// A worker that freezes inside a transaction would hold its fit's row for
// ever, so the database ends that session, before others give up waiting.
constexpr const char* kBeginWrite =
    "BEGIN ISOLATION LEVEL READ COMMITTED;"
    "SET LOCAL idle_in_transaction_session_timeout = '5s';"
    "SET LOCAL lock_timeout = '8s'";

// A kept plan that was made while a table was nearly empty would go on reading
// all of it. Forbidding that inflates costs, which would start the JIT
// compiler.
constexpr const char* kKeepPlansIndexed =
    "SET enable_seqscan = off; SET jit = off";

std::string PostgresDialect(std::string_view sql) {
  return absl::StrReplaceAll(
      std::string(sql),
      {{"{now}",
        "(SELECT CAST(EXTRACT(EPOCH FROM statement_timestamp()) * 1000000 "
        "AS BIGINT))"},
       {"{lock}", "FOR UPDATE"},
       {"{skip_locked}", "FOR UPDATE OF c SKIP LOCKED"},
       {"{serial}", "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY"},
       {"{blob}", "BYTEA"}});
}

// Parameters in the binary format, as libpq's parallel arrays.
struct WireParameters {
  explicit WireParameters(absl::Span<const SqlParameter> parameters)
      : count(static_cast<int>(parameters.size())),
        formats(count, kBinaryFormat),
        numbers(count) {
    for (int i = 0; i < count; ++i) {
      if (const auto* number = std::get_if<int64_t>(&parameters[i])) {
        numbers[i] = htobe64(static_cast<uint64_t>(*number));
        Add(kInt8Oid, {reinterpret_cast<const char*>(&numbers[i]), 8});
      } else if (const auto* blob = std::get_if<SqlBlob>(&parameters[i])) {
        Add(kByteaOid, blob->bytes);
      } else {
        Add(kTextOid, std::get<std::string_view>(parameters[i]));
      }
    }
  }

  void Add(Oid type, std::string_view value) {
    types.push_back(type);
    // A null pointer would mean NULL.
    values.push_back(value.empty() ? "" : value.data());
    lengths.push_back(static_cast<int>(value.size()));
    bytes += value.size();
  }

  int count;
  std::vector<int> formats;
  std::vector<uint64_t> numbers;
  std::vector<Oid> types;
  std::vector<const char*> values;
  std::vector<int> lengths;
  size_t bytes = 0;
};

int64_t SignedBigEndian(std::string_view bytes) {
  uint64_t bits = !bytes.empty() && (bytes[0] & 0x80) != 0 ? UINT64_MAX : 0;
  for (const char byte : bytes) bits = bits << 8 | static_cast<uint8_t>(byte);
  return static_cast<int64_t>(bits);
}

absl::StatusOr<SqlRows> DecodeRows(absl::StatusOr<PostgresResult> outcome) {
  if (!outcome.ok()) return outcome.status();
  const PGresult* const result = outcome->get();
  SqlRows rows(PQntuples(result), SqlRow(PQnfields(result)));
  for (int column = 0; column < PQnfields(result); ++column) {
    const Oid type = PQftype(result, column);
    const bool whole = type == kInt2Oid || type == kInt4Oid || type == kInt8Oid;
    if (!whole && type != kByteaOid && type != kTextOid) {
      return absl::InternalError(
          absl::StrCat("PostgreSQL sent a column of unexpected type ", type));
    }
    for (int row = 0; row < PQntuples(result); ++row) {
      const std::string_view value(PQgetvalue(result, row, column),
                                   PQgetlength(result, row, column));
      if (whole) {
        rows[row][column].number = SignedBigEndian(value);
      } else {
        rows[row][column].bytes = value;
      }
    }
  }
  return rows;
}

}  // namespace

absl::StatusOr<std::unique_ptr<PostgresConnection>> PostgresConnection::Open(
    const std::string& url) {
  RETRODP_ASSIGN_OR_RETURN(PostgresSession session, PostgresSession::Open(url));
  std::unique_ptr<PostgresConnection> connection(
      new PostgresConnection(std::move(session)));
  RETRODP_ASSIGN_OR_RETURN(
      const SqlRows facts,
      connection->Run(
          "SELECT pg_backend_pid(), current_setting('synchronous_commit')",
          {}));
  // A pooler makes up the process id that it announces.
  connection->behind_pooler_ =
      facts[0][0].number != PQbackendPID(connection->session_.handle());
  // Every commit must last: a forgotten claim would hand out its epoch twice.
  // Any setting but "off" reaches the disk, and is the operator's to choose.
  connection->begin_ = absl::StrCat(
      kBeginWrite,
      facts[0][1].bytes == "off" ? "; SET LOCAL synchronous_commit = on" : "");
  if (!connection->behind_pooler_) {
    RETRODP_RETURN_IF_ERROR(
        connection->session_.Execute(kKeepPlansIndexed).status());
  }
  return connection;
}

absl::StatusOr<SqlRows> PostgresConnection::Run(
    std::string_view sql, absl::Span<const SqlParameter> parameters) {
  const WireParameters wire(parameters);
  if (wire.bytes > kMaxStatementBytes) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "PostgreSQL cannot store a value of ", wire.bytes, " bytes"));
  }
  PGconn* const handle = session_.handle();
  // The idle timeout stops once a statement's text has arrived. Were a long
  // value to follow in the same command, a freeze during it would keep locks.
  if (behind_pooler_ &&
      (wire.bytes < kOnePieceBytes || !session_.in_transaction())) {
    return DecodeRows(session_.Await(PQsendQueryParams(
        handle, PostgresDialect(sql).c_str(), wire.count, wire.types.data(),
        wire.values.data(), wire.lengths.data(), wire.formats.data(),
        kBinaryFormat)));
  }
  std::string name;
  if (const auto known = prepared_.find(sql); known != prepared_.end()) {
    name = known->second;
  } else {
    if (!behind_pooler_) name = absl::StrCat("s", prepared_.size());
    const int sent =
        PQsendPrepare(handle, name.c_str(), PostgresDialect(sql).c_str(),
                      wire.count, wire.types.data());
    RETRODP_RETURN_IF_ERROR(session_.Await(sent).status());
    if (!behind_pooler_) prepared_.emplace(sql, name);
  }
  return DecodeRows(session_.Await(PQsendQueryPrepared(
      handle, name.c_str(), wire.count, wire.values.data(), wire.lengths.data(),
      wire.formats.data(), kBinaryFormat)));
}

absl::StatusOr<int64_t> PostgresConnection::Number(std::string_view sql) {
  RETRODP_ASSIGN_OR_RETURN(const SqlRows rows, Run(sql, {}));
  return rows.empty() ? 0 : rows[0][0].number;
}

absl::StatusOr<int64_t> PostgresConnection::SchemaVersion() {
  // Unlike to_regclass, this sees what was committed while it waited below.
  constexpr std::string_view kHasStore =
      "SELECT COUNT(*) FROM pg_class "
      "WHERE relname = 'retrodp_schema' AND pg_table_is_visible(oid)";
  RETRODP_ASSIGN_OR_RETURN(int64_t has_store, Number(kHasStore));
  if (has_store == 0 && session_.in_transaction()) {
    RETRODP_RETURN_IF_ERROR(
        session_
            .Execute("SELECT pg_advisory_xact_lock(x'726574726f6470'::int8)")
            .status());  // "retrodp" in ASCII.
    RETRODP_ASSIGN_OR_RETURN(has_store, Number(kHasStore));
  }
  if (has_store == 0) return 0;
  return Number("SELECT version FROM retrodp_schema");
}

absl::Status PostgresConnection::SetSchemaVersion(int64_t version) {
  // Draws hardly compress, and trying would be most of the cost of a commit.
  return session_
      .Execute(absl::StrCat(
          "ALTER TABLE blobs ALTER bytes SET STORAGE EXTERNAL;"
          "CREATE TABLE IF NOT EXISTS retrodp_schema (version BIGINT NOT NULL);"
          "DELETE FROM retrodp_schema; INSERT INTO retrodp_schema VALUES (",
          version, ")"))
      .status();
}

PostgresConnection::Attempt PostgresConnection::Transact(
    Access access, absl::FunctionRef<absl::Status(Connection&)> body) {
  // Under READ COMMITTED, reads gain nothing from a transaction around them.
  const bool writes = access != Access::kRead;
  Attempt attempt;
  if (writes) attempt.status = session_.Execute(begin_).status();
  if (attempt.status.ok()) attempt.status = body(*this);
  if (attempt.status.ok()) {
    // A COMMIT whose answer is lost may have taken effect, so it is final.
    if (writes) attempt.status = session_.Execute("COMMIT").status();
    return attempt;
  }
  attempt.worth_retrying = session_.worth_retrying();
  if (writes && session_.usable()) session_.Execute("ROLLBACK").IgnoreError();
  return attempt;
}

}  // namespace retrodp
