-- A half-finished sweep in format 1. Never change this file: every later version must resume it.
PRAGMA application_id = 1668244854;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE cells (id INTEGER PRIMARY KEY, options TEXT NOT NULL);
INSERT INTO "cells" VALUES(1,'{"network": "ring.csv", "influence": null, "communication": null, "layers": null, "directed": false, "reverse": false, "columns": null, "weight": null, "unweighted": false, "largest_component": false, "lambda": 0.4, "beta": 0.6, "people": null, "targets": null, "targets_file": null, "variant": "exact", "method": "auto", "seed": 0, "iterations": null, "epsilon": 0.05, "seconds": null, "exclude": [], "policy": ["constant"], "budget": null, "revision_interval": 2, "scheduler": "bernoulli", "activation_probability": null, "window": null, "sequence": null, "replicates": 1, "first_replicate": 0, "max_steps": null, "engine": "arrays"}');
CREATE TABLE inputs (name TEXT PRIMARY KEY, sha256 TEXT NOT NULL);
INSERT INTO "inputs" VALUES('The file ring.csv','ac99c1b43fa2361ab577f1aad1a95c816a01a5061ee203b3ba6d4b76ce6ff5d4');
INSERT INTO "inputs" VALUES('The network of --network ring.csv','794325be99a02d23fb2f4bfd00d2540086746d378c4a5d3802f8cc86d251e3f9');
CREATE TABLE runs (
    cell INTEGER NOT NULL REFERENCES cells, replicate INTEGER NOT NULL,
    converged INTEGER NOT NULL, effort REAL, consensus_time INTEGER, settling_time INTEGER,
    peak_audience INTEGER, steps INTEGER, ending TEXT,
    status TEXT NOT NULL, target_size INTEGER, optimal INTEGER, reason TEXT,
    PRIMARY KEY (cell, replicate)
) WITHOUT ROWID;
INSERT INTO "runs" VALUES(1,0,1,144.0,7,24,6,24,'settled','ok',6,0,NULL);
INSERT INTO "runs" VALUES(1,2,1,168.0,9,28,6,28,'settled','ok',6,0,NULL);
CREATE TABLE searches (id INTEGER PRIMARY KEY, options TEXT NOT NULL, found TEXT NOT NULL);
INSERT INTO "searches" VALUES(1,'{"network": "ring.csv", "influence": null, "communication": null, "layers": null, "directed": false, "reverse": false, "columns": null, "weight": null, "unweighted": false, "largest_component": false, "lambda": 0.4, "beta": 0.6, "people": null, "targets": null, "targets_file": null, "variant": "exact", "method": "auto", "seed": 0, "iterations": null, "epsilon": 0.05, "seconds": null, "exclude": [], "policy": ["constant", "feedback", "adaptive"], "budget": null, "revision_interval": 2, "scheduler": "bernoulli", "activation_probability": null, "window": null, "sequence": null, "replicates": 1, "first_replicate": 0, "max_steps": null, "engine": "auto"}','{"feasible": true, "targets": ["p0", "p1", "p2", "p3", "p4", "p5"], "size": 6, "lower_bound": 1, "optimal": false, "method": "chain", "reason": null}');
CREATE TABLE starts (time TEXT NOT NULL, spec TEXT NOT NULL, versions TEXT NOT NULL);
INSERT INTO "starts" VALUES('2026-12-20T01:47:38+00:00','{"fixed": {"network": "ring.csv", "replicates": 4}, "vary": {"policy": ["constant"]}}','{"coevo-abm": "0.0.1"}');
COMMIT;
