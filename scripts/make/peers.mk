# The benchmark against other packages, in a virtual environment of its own.
# adelie needs an older NumPy, so it and celer have a second one.

PEERS_VENV ?= build/peers-venv
PATHS_VENV ?= build/paths-venv
# These two can hold a current OpenBLAS back, so the peers run without them. proxlua keeps them.
BLAS_SETTINGS := OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
KEPT_SETTINGS = $(foreach name,$(BLAS_SETTINGS),$(if $($(name)),$(name)=$($(name))))

.PHONY: bench-peers

bench-peers: $(PROXLUA) $(PEERS_VENV)/installed $(PATHS_VENV)/installed ## time proxlua beside its peers; ONLY=words picks parts
	@$(BENCH_PATHS) env $(BLAS_SETTINGS:%=-u %) $(PEERS_VENV)/bin/python -B scripts/bench/peers/run.py \
	    'env $(KEPT_SETTINGS) $(PROXLUA)' $(ONLY)
	@$(BENCH_PATHS) env $(BLAS_SETTINGS:%=-u %) $(PATHS_VENV)/bin/python -B scripts/bench/peers/paths.py \
	    'env $(KEPT_SETTINGS) $(PROXLUA) --threads 1' $(ONLY)

$(PEERS_VENV)/installed: scripts/make/peers.mk
	@scripts/setup.sh python
	python3 -m venv $(PEERS_VENV)
	$(PEERS_VENV)/bin/pip install --quiet --upgrade numpy scipy pandas jax casadi scikit-learn skglm threadpoolctl \
	    cvxpy scs clarabel osqp highspy scikit-image pyproximal
	@touch $@

$(PATHS_VENV)/installed:
	@scripts/setup.sh python
	python3 -m venv $(PATHS_VENV)
	$(PATHS_VENV)/bin/pip install --quiet --upgrade adelie celer threadpoolctl
	@touch $@
