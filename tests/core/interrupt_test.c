#include "core/base/interrupt.h"
#include "tests/support/test.h"

static void a_request_stays_until_it_is_cleared(void) {
  CHECK(!interrupt_pending());
  interrupt_request();
  CHECK(interrupt_pending());
  CHECK(interrupt_pending());
  interrupt_clear();
  CHECK(!interrupt_pending());
}

int main(void) {
  RUN(a_request_stays_until_it_is_cleared);
  return test_status();
}
