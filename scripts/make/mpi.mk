# The optional module behind problem.distributed. MPICC names the wrapper; MPI=no leaves it out.

MPICC ?= $(shell command -v mpicc)
MPI_PACKAGE := $(firstword $(foreach p,mpi-c ompi-c mpich,$(if $(call pkg,--modversion $(p)),$(p))))
MPI_MODULE := $(BUILD)/proxlua_mpi.so
MPI_INCLUDES = $(patsubst -I%,-isystem %,$(call pkg,--cflags $(MPI_PACKAGE)))
LINT_CPPFLAGS += $(MPI_INCLUDES)

# The wrapper comes first: on a cluster it belongs to the MPI that the user has loaded.
MPI_CC = $(if $(MPICC),OMPI_CC='$(CC)' MPICH_CC='$(CC)' $(MPICC),$(CC) $(MPI_INCLUDES))
MPI_LIBS = $(if $(MPICC),,$(call pkg,--libs $(MPI_PACKAGE)))

ifneq ($(if $(filter no,$(MPI)),,$(MPICC)$(MPI_PACKAGE)),)
all: $(MPI_MODULE)
bench: $(MPI_MODULE)
endif

# A wrapper may come without its headers, or be for another processor. That is no reason to fail.
$(MPI_MODULE): src/host/mpi/transport.c src/ranks/transport.h
	$(call say,cc)
	$(Q)if echo 'int main(void) { return MPI_Finalize(); }' \
	    | $(MPI_CC) -include mpi.h -x c - -o $@.probe $(MPI_LIBS) 2>/dev/null; then \
	    rm -f $@.probe; \
	    $(MPI_CC) -Isrc $(CPPFLAGS) $(filter-out -fopenmp,$(PX_CFLAGS)) $(CFLAGS) $(LDFLAGS) \
	        -shared -o $@ $< $(MPI_LIBS); \
	else echo '  left out: MPI is here, but nothing builds with it'; fi
