# `make MPI=1` lets the program share its sweeps among the ranks of an MPI job. For an MPI that
# pkg-config does not know, set MPI_CFLAGS and MPI_LIBS; they can be empty with CC=mpicc.

ifeq ($(MPI),1)
MPI_CFLAGS ?= $(call once,MPI_CFLAGS,pkg-config --cflags mpi-c)
MPI_LIBS ?= $(call once,MPI_LIBS,pkg-config --libs mpi-c)
PACKAGES += libopenmpi-dev:mpicc openmpi-bin:mpirun

$(BUILD)/objects/lua/program/cluster.o: private ALLEE_CFLAGS += -DALLEE_MPI \
  $(patsubst -I%,-isystem %,$(MPI_CFLAGS))
$(BUILD)/allee: private ALLEE_LIBS += $(MPI_LIBS)
endif

# Only this file knows of MPI, so a change of MPI rebuilds nothing else.
$(BUILD)/objects/lua/program/cluster.o: $(BUILD)/generated/mpi

$(BUILD)/generated/mpi: FORCE
	@$(call refresh,echo '$(MPI)')
