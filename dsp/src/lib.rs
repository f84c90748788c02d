//! Signal processing for GMSK bursts: channel filters, estimation and equalisation.
