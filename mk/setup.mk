# Debian packages. PACKAGE:PROGRAM is not installed if PROGRAM is already on the PATH.
# `make setup` takes those of the tests only when `test` is asked for in the same command.

PACKAGES += gcc:cc libc6-dev pkg-config:pkg-config liblua5.4-dev libgsl-dev libreadline-dev \
  gnuplot-nox:gnuplot
TEST_PACKAGES += lua5.4 locales xppaut
CI_PACKAGES += clang clang-format clang-tidy libomp-dev lua-check:luacheck luarocks git man-db \
  libopenmpi-dev openmpi-bin libboost-dev
BENCH_PACKAGES += g++ libboost-dev xppaut auto-07p gfortran python3-scipy python3-venv

.PHONY: setup setup-ci setup-bench

setup:
	@scripts/setup.sh $(PACKAGES) $(if $(filter test,$(MAKECMDGOALS)),$(TEST_PACKAGES))

setup-ci: setup
	@scripts/setup.sh $(TEST_PACKAGES) $(CI_PACKAGES)

setup-bench: setup
	@scripts/setup.sh $(BENCH_PACKAGES)
	test -x build/venv/bin/pip || /usr/bin/python3 -m venv build/venv
	build/venv/bin/pip install --quiet heyoka
