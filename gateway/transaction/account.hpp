// Counts what transactions hold, so that it can be limited.
#pragma once

#include <cstddef>
#include <utility>

namespace mcxgw::transaction {

struct Account {
  Account* total = nullptr;  ///< Charged whenever this one is.
  size_t transactions = 0;
  size_t bytes = 0;
};

/// One transaction's entry in an account, for as long as it lives.
class Charge {
 public:
  Charge(Account& account, size_t bytes) : account_{&account}, bytes_{bytes} {
    for (Account* each = account_; each != nullptr; each = each->total) {
      ++each->transactions;
      each->bytes += bytes_;
    }
  }
  Charge(Charge&& other) noexcept : account_{std::exchange(other.account_, nullptr)}, bytes_{other.bytes_} {}
  Charge& operator=(Charge&&) = delete;
  ~Charge() {
    for (Account* each = account_; each != nullptr; each = each->total) {
      --each->transactions;
      each->bytes -= bytes_;
    }
  }

  void resize(size_t bytes) {
    for (Account* each = account_; each != nullptr; each = each->total) each->bytes += bytes - bytes_;
    bytes_ = bytes;
  }

 private:
  Account* account_;
  size_t bytes_;
};

}  // namespace mcxgw::transaction
